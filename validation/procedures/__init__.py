"""The procedures that compare an observation with an ensemble.

To add one, write a module with a `Result` dataclass and an `assess` function, and list it in `registry`.
The exact test always runs, because it gives the verdict; it alone looks at all the metrics together.
"""
