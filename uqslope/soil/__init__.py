"""Retention, conductivity and strength of a soil."""
