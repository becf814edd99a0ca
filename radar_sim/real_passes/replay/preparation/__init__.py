"""From a recorded pass and the user's choices to a `Rerun`, with a warning for each thing that is assumed."""
