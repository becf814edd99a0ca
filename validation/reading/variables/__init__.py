"""Which of the named arrays of a file are the times and the metrics, and how their axes lie."""
