"""The engines of the sampling studies."""
