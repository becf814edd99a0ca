"""The causes that are particular to a radar, from the echo to the track."""
