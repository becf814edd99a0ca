"""Monte Carlo runs of a scenario, in memory or into a track file."""
