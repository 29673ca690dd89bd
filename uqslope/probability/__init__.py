"""Random variables, their copula, and the problem that joins them to a model."""
