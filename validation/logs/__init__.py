"""From a test range's logs and its truth to a track file."""
