"""Estimating a radar's noise from recorded passes."""
