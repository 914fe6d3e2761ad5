"""What stands between two antennas, and the path loss over it."""
