"""What a change of model mended and broke, from the results before and after it."""
