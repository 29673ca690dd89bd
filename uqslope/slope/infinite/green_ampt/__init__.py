"""The infinite slope under a Green-Ampt front."""
