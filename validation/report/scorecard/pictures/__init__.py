"""The figures of a scorecard's report."""
