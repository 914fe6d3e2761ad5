"""Run a CP-SAT model under a search's seed, limits and Ctrl-C. Importing this is slow, so do it on use."""

import re
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from manetlab.planners.search.control import Search, cores

# Fewer workers than this leave out the portfolio's bounding strategies, even on a small machine.
_WORKERS = 8
# CP-SAT's presolve keeps some coefficients in 32 bits, and an overflow gives a false proof.
_TOO_LARGE = 2**31
_TEN_DIGIT_COEFFICIENT = re.compile(r"coeffs: -?(\d{10,})")


def solve_model(model: cp_model.CpModel, search: Search, **parameters: Any) -> tuple[cp_model.CpSolver, Any]:
    """Return the solver and its status. `parameters` are CP-SAT's own, and override those that the search implies."""
    _require_small_coefficients(model)
    solver = cp_model.CpSolver()
    for name, value in (_parameters_of(search) | parameters).items():
        setattr(solver.parameters, name, value)

    # The solver gets a thread of its own, so that this one can report progress and hear Ctrl-C.
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        while not wait([solving], timeout=0.05).done:
            search.report()
            if search.expired:
                solver.stop_search()
    return solver, solving.result()


def _require_small_coefficients(model: cp_model.CpModel) -> None:
    """Searching the model's text covers constraints and objective alike, and is quicker than a loop over them."""
    for digits in _TEN_DIGIT_COEFFICIENT.findall(str(model.proto)):
        if int(digits) >= _TOO_LARGE:
            raise RuntimeError(f"a bug, which you could report: CP-SAT cannot be trusted with the coefficient {digits}")


def _parameters_of(search: Search) -> dict[str, Any]:
    """An iteration is one unit of CP-SAT's deterministic time."""
    settings: dict[str, Any] = {
        "random_seed": search.seed % 2**31,
        "num_workers": _WORKERS,
        "catch_sigint_signal": False,
    }
    if search.time_limit is not None:
        settings["max_time_in_seconds"] = search.seconds_left
    if search.iterations is not None:
        settings["max_deterministic_time"] = search.iterations
    if search.time_limit is None or search.iterations is not None:
        settings["interleave_search"] = True  # racing workers would make the answer depend on their timing
    else:
        settings["num_workers"] = max(_WORKERS, cores())
    return settings
