"""Checking track data against itself, to name a likely slip in a unit, an order or a frame."""
