"""Files of named arrays, one module a format, and which arrays are the times and the metrics."""
