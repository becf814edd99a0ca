"""The procedures that compare an observation with an ensemble."""
