"""Infiltration to a water table in a Gardner soil."""
