"""Scoring a simulation against passes that a real radar recorded."""
