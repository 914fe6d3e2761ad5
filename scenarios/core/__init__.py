"""What everything else builds on: errors, limits, kernels, settings, geometry and random streams."""
