"""What really happens to the simulated spacecraft. Flight code never sees any of it."""
