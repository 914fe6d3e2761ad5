"""Check a scenario's traffic against its team."""

from collections.abc import Sequence

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming, suggestion
from manetlab.scenarios.spec.scenario import ScenarioKeys

MOST_PACKETS = 2_000_000  # in a run, counting a broadcast once for each agent that it is meant for


def check_flows(scenario: ScenarioKeys, ids: Sequence[str]) -> None:
    """Refuse flows that name no agent of this team, or that make too many packets."""
    flows, horizon = scenario.traffic, scenario.horizon
    known, total = set(ids) if flows else set(), 0.0
    for number, flow in enumerate(flows):
        with blaming(f"traffic[{number}]"):
            for key, name in (("source", flow.source), ("destination", flow.destination)):
                if name is not None and name not in known:
                    raise InputError(f"{key}: unknown agent {name!r}; {suggestion(name, ids)}")
        sources, audience = (len(ids) if name is None else 1 for name in (flow.source, flow.destination))
        total += flow.rate * len(flow.steps(horizon)) * sources * audience
    limits.require_at_most(total, MOST_PACKETS, "packets to deliver", "lower a rate in [[traffic]], or name a source")
