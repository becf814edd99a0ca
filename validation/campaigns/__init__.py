"""Many dissimilar test events pooled into one verdict, and how many runs an event needs."""
