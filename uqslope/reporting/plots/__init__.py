"""Figures. They take tables and arrays, never a result or a model."""
