"""The fewest relays that are connected and within one hop of every node: a minimum connected dominating set."""
