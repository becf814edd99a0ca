"""What filters share: starting a track, the loop over a run, and the checks on what they return."""
