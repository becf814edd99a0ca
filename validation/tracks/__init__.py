"""A radar's tracks, its coordinates, and the metrics of TR-1134's Table 1."""
