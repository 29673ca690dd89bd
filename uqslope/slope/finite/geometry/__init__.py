"""A section's lines, and its slip surfaces."""
