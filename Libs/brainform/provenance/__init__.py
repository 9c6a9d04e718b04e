"""A folder of results: its records, and what is up to date. Private."""
