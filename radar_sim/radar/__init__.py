"""What the radar reports: echo strength, detection and measurement errors."""
