"""Routes that keep a team in contact: the plan, its checker, and the planners for graphs."""
