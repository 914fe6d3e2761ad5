"""What the traffic of a run came to."""

import numpy as np

from manetlab.scenarios.core.kernels import Array
from manetlab.sim.results.contents import OUTCOMES

_PERCENTILES = (50, 90, 99)


def traffic_totals(parcels: Array, seconds: float) -> dict[str, float | None]:
    """A broadcast counts as one packet for each agent that it is meant for."""
    delivered, queued, *dropped = np.bincount(parcels["outcome"], minlength=len(OUTCOMES)).tolist()
    arrived = parcels[parcels["outcome"] == OUTCOMES.index("delivered")]
    percentiles = np.percentile(arrived["latency"], _PERCENTILES).tolist() if delivered else [None] * len(_PERCENTILES)
    return {
        "packets": len(parcels),
        "packets_delivered": delivered,
        "packets_queued": queued,
        "packets_dropped": sum(dropped),
        **{f"dropped_{cause}": count for cause, count in zip(OUTCOMES[2:], dropped)},
        "delivery_ratio": delivered / len(parcels) if len(parcels) else None,
        "latency_mean": arrived["latency"].mean().item() if delivered else None,
        **{f"latency_p{share}": value for share, value in zip(_PERCENTILES, percentiles)},
        "hops_mean": arrived["hops"].mean().item() if delivered else None,
        "throughput": delivered / seconds,
    }
