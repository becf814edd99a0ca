"""The model user's risk: how often each procedure detects a named mismatch."""
