"""What the colony's benchmarks share."""
