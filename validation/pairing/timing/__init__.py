"""Both sides on one clock, and their samples matched along it."""
