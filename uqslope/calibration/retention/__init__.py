"""Retention curves from measurements."""
