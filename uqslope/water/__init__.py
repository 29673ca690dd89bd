"""Rain, and the flow of water through a soil column."""
