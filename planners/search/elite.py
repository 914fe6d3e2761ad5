"""The pool of good and mutually different solutions that path relinking draws its guides from."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Generic, TypeVar

from numpy.random import Generator

Solution = TypeVar("Solution")


@dataclass
class ElitePool(Generic[Solution]):
    """Keeps up to `size` solutions. A higher score is better, so minimisers offer the negated cost."""

    size: int
    distance: Callable[[Solution, Solution], float]
    least_distance: float = 1  # solutions nearer than this count as alike
    members: list[tuple[float, Solution]] = field(default_factory=list)

    @property
    def full(self) -> bool:
        return len(self.members) >= self.size

    def offer(self, score: float, solution: Solution) -> None:
        """Fill the pool; then replace its worst by a new best, or by a better one that is unlike all members."""
        if not self.full:
            self.members.append((score, solution))
            return
        scores = [member_score for member_score, _ in self.members]
        worst = min(scores)
        if score > max(scores) or (score > worst and self._is_unlike_all(solution)):
            self.members[scores.index(worst)] = (score, solution)

    def guide(self, solution: Solution, rng: Generator) -> Solution | None:
        """Draw a member that is unlike `solution`, if there is one."""
        unlike = self._unlike(solution)
        return unlike[rng.integers(len(unlike))] if unlike else None

    def _is_unlike_all(self, solution: Solution) -> bool:
        return len(self._unlike(solution)) == len(self.members)

    def _unlike(self, solution: Solution) -> list[Solution]:
        return [member for _, member in self.members if self.distance(solution, member) >= self.least_distance]
