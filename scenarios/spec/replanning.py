"""The `[replanning]` table of a scenario."""

from manetlab.scenarios.core.settings import Count
from manetlab.scenarios.spec.timed import StepsOrZero, Timed

LARGEST_TEAM = 2_000  # each agent remembers what it last heard of every other


class Replanning(Timed):
    """When agents plan again from where they are. By default they never do."""

    period: StepsOrZero = 0  # steps from one plan to the next; 0 for never
    on_jammer: bool = False  # as soon as they find a jammer, or hear of one, that the plan did not foresee
    iterations: Count = 50  # of search, each time

    @property
    def enabled(self) -> bool:
        return self.period > 0 or self.on_jammer
