"""Numbers of contacts that no plan exceeds."""
