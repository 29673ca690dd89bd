"""Retention and conductivity curves."""
