"""Mobility models: random motion, for baselines and for agents in the background."""
