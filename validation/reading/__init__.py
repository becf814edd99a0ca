"""From paths, arrays and labelled objects to a `Series`."""
