"""The demonstration, which runs every analysis on sample data through the public functions."""
