"""Where the times, runs and metrics lie in a table."""
