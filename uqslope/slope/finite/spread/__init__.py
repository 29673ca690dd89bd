"""What varies from point to point in a section: random fields, and given pore pressures."""
