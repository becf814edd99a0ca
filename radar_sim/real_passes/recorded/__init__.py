"""Passes recorded by real radars, from tables and CCSDS tracking data messages."""
