"""The engine of active learning: a Gaussian process, and the choice of its runs."""
