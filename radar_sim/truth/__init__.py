"""Where the target really is: its orbit, its manoeuvres, and the pass that the radar sees."""
