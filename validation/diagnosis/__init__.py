"""Saying what differs, once the exact test has found that something does."""
