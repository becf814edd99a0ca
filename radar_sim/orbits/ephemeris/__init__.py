"""Real orbits, from element sets, ephemeris messages and tables, as Earth-fixed states."""
