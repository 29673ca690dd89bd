"""The factor of safety on one slip surface."""
