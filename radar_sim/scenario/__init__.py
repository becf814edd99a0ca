"""Scenarios: a simulated world, and what differs in the observed one."""
