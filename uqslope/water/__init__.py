"""The water in a slope."""
