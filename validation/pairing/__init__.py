"""Matching an ensemble with an observation: metrics by name, and samples by time."""
