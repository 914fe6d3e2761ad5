"""The six formulations of jamming known nodes: two kinds of loss, each limited in three ways."""

import math
from typing import Annotated, Self

from pydantic import Field, model_validator

from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.core.settings import Chance, Positive, Settings, Whole

# How far a CVaR may be above 0, for the methods and the checker alike. Whether a node is jammed has no tolerance: the
# link model decides that, as it does in a scenario.
TOLERANCE = 1e-9
_DIGITS = 9  # kept of a share of the nodes, so that 0.7 of 10 is 7


class Goal(Settings):
    """A node's loss is its shortfall from `level`, or with `max_index` the excess of its connectivity index.

    No loss may be positive; or with `var` that share of the nodes must have none; or with `cvar` the losses
    beyond that percentile must average none.
    """

    level: Positive
    max_index: Whole | None = None
    var: Annotated[Chance, Field(gt=0)] | None = None
    cvar: Annotated[Chance, Field(lt=1)] | None = None

    @model_validator(mode="after")
    def _has_one_risk_measure(self) -> Self:
        if self.var is not None and self.cvar is not None:
            raise InputError("give --var or --cvar, not both")
        return self

    def required(self, nodes: int) -> int:
        """How many of so many nodes must have no loss, unless the limit is a CVaR."""
        share = 1 if self.var is None else self.var
        return max(math.ceil(round(share * nodes, _DIGITS)), 1)

    def tail(self, nodes: int) -> float:
        """How many of the worst nodes a CVaR averages, perhaps with a fraction of one; 0 for the other limits."""
        if self.cvar is None:
            return 0.0
        return max(round((1 - self.cvar) * nodes, _DIGITS), 1.0)
