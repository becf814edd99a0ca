"""Files of named arrays, one module a format."""
