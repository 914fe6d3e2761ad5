"""Planners for open areas, and the C-GRASP minimiser."""
