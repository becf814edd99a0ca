"""The estimate of each kind of term in a noise model."""
