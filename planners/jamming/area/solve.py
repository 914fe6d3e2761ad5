"""The entry to the methods that jam an area."""

from manetlab.planners.jamming.area.check import check_cover
from manetlab.planners.jamming.area.grids import grid, optimal_grid, step_bounds
from manetlab.planners.jamming.area.local_search import local_search
from manetlab.planners.jamming.area.multistart import multistart
from manetlab.planners.jamming.area.outlines import AreaSource, as_outline
from manetlab.planners.jamming.area.problem import AreaJamming, AreaJammingProblem
from manetlab.planners.jamming.result import unit_jammers
from manetlab.planners.search.control import Listener, Search
from manetlab.scenarios.core.errors import choose
from manetlab.scenarios.core.settings import Positive, Settings

METHODS = {"auto": multistart, "grid": grid, "optimal-grid": optimal_grid, "local-search": local_search}


class _Request(Settings):
    level: Positive


def solve_jam_area(
    area: AreaSource,
    *,
    level: float,
    method: str = "auto",
    seed: int = 0,
    time_limit: float | None = None,
    iterations: int | None = None,
    progress: Listener | None = None,
) -> AreaJamming:
    """Find the fewest jammers that give every point of an area `level`, and prove that they do.

    `area` is the side of a square, a rectangle (x0, y0, x1, y1), a list of corners, a Shapely polygon or a file.
    """
    solver, outline = choose("method", method, METHODS), as_outline(area)
    problem = AreaJammingProblem(outline.polygon, _Request(level=level).level)
    with Search(seed, time_limit, iterations, progress) as search:
        jammers = problem.in_polygon(solver(problem, search))
    check_cover(problem, jammers)
    return AreaJamming(
        objective=len(jammers),
        bound=problem.bound,
        optimal=len(jammers) == problem.bound,
        jammers=unit_jammers(outline.projection.to_source(jammers)),
        level=problem.level,
        grid_steps=_grid_steps(problem),
        **search.stamp(method),
    )


def _grid_steps(problem: AreaJammingProblem) -> list[float] | None:
    width, height = problem.shape.bounds[2:]
    is_square = problem.shape.area >= max(width, height) ** 2 * (1 - 1e-9)
    return [step / problem.level**0.5 for step in step_bounds(width)] if is_square else None
