"""Files of any kind: text, JSON and HDF5, size limits, and saving without harm to what is there."""
