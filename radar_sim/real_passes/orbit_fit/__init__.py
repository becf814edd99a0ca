"""The orbit through a recorded pass, and whether it can be believed."""
