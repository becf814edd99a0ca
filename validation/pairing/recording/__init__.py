"""Setting aside the differences that come only from how the two sides were recorded."""
