"""The cheapest candidate sites that jam or fragment a known network."""
