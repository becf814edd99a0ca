"""The published procedures, which stand beside the verdict and judge one metric at a time.

docs/development.md says how to add one.
"""
