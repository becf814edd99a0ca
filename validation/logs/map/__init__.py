"""Which column of a log holds what, and in which unit."""
