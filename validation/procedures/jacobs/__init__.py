"""The three procedures that Jacobs compares.

Jacobs, "Statistical Procedures for Validation of a Computer Model with Multimodal Output When the Observation
is a Single Time Series".
"""
