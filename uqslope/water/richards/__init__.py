"""Richards' equation."""
