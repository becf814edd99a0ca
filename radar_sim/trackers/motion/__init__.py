"""How a filter expects its target to move."""
