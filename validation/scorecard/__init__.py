"""The result of scoring, and its files."""
