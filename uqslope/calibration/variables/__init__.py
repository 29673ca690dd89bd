"""Random variables from test results."""
