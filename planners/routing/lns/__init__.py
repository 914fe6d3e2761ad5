"""Large-neighbourhood search for contacts: the core of the planner auto."""
