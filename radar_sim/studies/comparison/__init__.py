"""Running several trackers on the same measurements, and saying which does better."""
