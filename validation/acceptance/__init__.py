"""How large the differences are, and whether they are within the tolerances that were agreed."""
