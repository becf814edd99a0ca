"""Orbital motion, the frames and time systems that it is given in, and orbit files."""
