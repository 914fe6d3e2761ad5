"""Pictures of networks and of what the solvers found."""
