"""Reading measurements, and writing and reading results."""
