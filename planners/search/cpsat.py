"""Run a CP-SAT model under a search's seed, limits and Ctrl-C. Importing this is slow, so do it on use."""

import re
from concurrent.futures import ThreadPoolExecutor, wait
from typing import Any

from ortools.sat.python import cp_model

from manetlab.planners.search.control import Search
from manetlab.scenarios.core.parallel import cores

# Fewer workers than this leave out the portfolio's bounding strategies, even on a small machine.
_WORKERS = 8
# A presolve rule of CP-SAT 9.15 adds up a constraint's coefficients in 32 bits, and an overflow gives a false proof:
# https://github.com/google/or-tools/issues/5293
_TOO_LARGE = 2**31
_MOST_SAFE_SUM = 2**30  # leaves room for presolve to merge constraints
_WITHOUT_THAT_RULE = {"presolve_inclusion_work_limit": 0}
_COEFFICIENTS_OF_ONE_SUM = re.compile(r"coeffs: -?\d+(?:\s+coeffs: -?\d+)*")


def solve_model(model: cp_model.CpModel, search: Search, **parameters: Any) -> tuple[cp_model.CpSolver, Any]:
    """Return the solver and its status. `parameters` are CP-SAT's own, and override those that the search implies."""
    solver = cp_model.CpSolver()
    for name, value in (_parameters_of(search) | _overflow_precautions(model) | parameters).items():
        setattr(solver.parameters, name, value)

    # The solver gets a thread of its own, so that this one can report progress and hear Ctrl-C.
    with ThreadPoolExecutor(1) as pool:
        solving = pool.submit(solver.solve, model)
        while not wait([solving], timeout=0.05).done:
            search.report()
            if search.expired:
                solver.stop_search()
    return solver, solving.result()


def _overflow_precautions(model: cp_model.CpModel) -> dict[str, Any]:
    """Return the parameters that keep the model's proofs sound. Refuse a single coefficient beyond 32 bits.

    Searching the model's text covers constraints and objective alike, and is quicker than a loop over them.
    """
    largest_sum = 0
    for text in set(_COEFFICIENTS_OF_ONE_SUM.findall(str(model.proto))):
        magnitudes = [int(digits) for digits in re.findall(r"\d+", text)]
        largest = max(magnitudes)
        if largest >= _TOO_LARGE:
            raise RuntimeError(f"a bug, which you could report: CP-SAT is not trusted with the coefficient {largest}")
        largest_sum = max(largest_sum, sum(magnitudes))
    return _WITHOUT_THAT_RULE if largest_sum > _MOST_SAFE_SUM else {}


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
