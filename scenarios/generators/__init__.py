"""Random scenarios and networks."""
