"""The fewest jammers that jam every point of an area."""
