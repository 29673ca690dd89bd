"""Finding the critical slip surface."""
