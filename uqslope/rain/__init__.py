"""Rain records, and the gauges that they come from."""
