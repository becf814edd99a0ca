"""Many dissimilar test events, pooled into one verdict by their cumulative probabilities."""
