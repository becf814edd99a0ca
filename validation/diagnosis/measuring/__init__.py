"""Measuring how an observed curve differs from its runs, and how surely."""
