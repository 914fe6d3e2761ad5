"""Plan, simulate and replay missions of mobile ad hoc networks."""
