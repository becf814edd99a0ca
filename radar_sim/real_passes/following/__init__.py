"""The path that a recorded pass is held against: its truth, or else an orbit fitted to it."""
