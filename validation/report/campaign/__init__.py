"""A campaign as tables, text, a picture and a report."""
