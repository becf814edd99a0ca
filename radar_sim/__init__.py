"""Simulate a radar tracking a satellite."""
