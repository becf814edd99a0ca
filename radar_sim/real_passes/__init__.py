"""Passes that real radars recorded: reading them, replaying them and fitting their noise."""
