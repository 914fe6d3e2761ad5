"""Maps: read from files, cut into waypoints, and joined by moves."""
