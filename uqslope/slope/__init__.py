"""Equilibrium of infinite and finite slopes."""
