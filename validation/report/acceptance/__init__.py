"""Sizes and acceptance criteria as text, tables and sections, for scorecards and campaigns alike."""
