"""The infinite slope under Richards' equation."""
