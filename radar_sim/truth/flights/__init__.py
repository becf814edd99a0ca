"""Targets that are not in orbit: a ballistic body, an aircraft, and a table of positions."""
