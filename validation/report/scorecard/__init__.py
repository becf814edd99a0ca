"""A scorecard as tables, text, pictures and a report."""
