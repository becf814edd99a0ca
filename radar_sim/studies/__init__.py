"""Questions that take many simulations: the case study, tracker comparisons and power studies."""
