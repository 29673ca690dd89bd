"""Design points, and the probability of the linear system that they define."""
