"""The published planners for graphs, and the shortest paths that they are measured against."""
