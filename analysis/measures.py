"""What a run means for its agents."""

from scenarios.kernels import Array
from sim.run import Run


def team_contacts(run: Run) -> Array:
    """The contacts at each step that a plan answers for: those with no background agent."""
    return run.counts.get("team_contacts", run.counts["contacts"])
