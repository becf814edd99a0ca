"""Finding, loading and running any tracker: built in, installed, or in a user's file."""
