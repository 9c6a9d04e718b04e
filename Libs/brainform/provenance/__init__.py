"""What each result was made from, whether it is out of date, and which files a rerun may replace."""
