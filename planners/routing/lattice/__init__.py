"""Each agent's states over time, and its best route through them: what all planners on graphs build on."""
