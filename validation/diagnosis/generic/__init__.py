"""The reading of a series about which nothing is known. Its findings claim no reason for a difference."""
