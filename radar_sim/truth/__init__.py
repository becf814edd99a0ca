"""Where the target really is: its orbit or flight, how that varies by run, and the pass that is seen."""
