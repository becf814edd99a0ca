"""Trackers: the protocol, the built-in filters, and how any tracker is found, run and checked."""
