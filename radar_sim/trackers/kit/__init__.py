"""What filters share: the start, the loop over runs, the update, and the checks on what they return."""
