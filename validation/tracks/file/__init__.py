"""The track file. docs/file-formats.md is its specification."""
