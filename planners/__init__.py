"""What to do: planners for routes, and solvers for the network problems around them."""
