"""Readers of measurements and of saved results."""
