"""Curves and random variables from measurements, and the published soils."""
