"""What every method shares: limits, random streams, progress, elite pools and results."""
