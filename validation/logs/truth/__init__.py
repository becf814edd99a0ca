"""Where the target really was: its frames, its times and its clock."""
