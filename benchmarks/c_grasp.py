"""C-GRASP on the 14 published functions, in their published boxes and in shifted ones.

python benchmarks/c_grasp.py [RUNS]
"""

import sys

import numpy as np
from c_grasp_functions import FUNCTIONS
from solving import print_table

from manetlab import c_grasp


def trial(published, seed, shifted):
    box = np.tile(np.array(published.box, float), (len(published.minimiser), 1))
    if shifted:
        # A fraction of the first step, short of what would push the optimum out of the box.
        room = np.minimum(published.first_step, np.array(published.minimiser) - published.box[0])
        box += (np.random.default_rng([seed, 1]).random(len(box)) * room)[:, None]
    keys = {"first_step": published.first_step, "target": published.target, "seed": seed}
    found = c_grasp(published.function, box, vectorized=True, **keys)
    return found.objective <= published.target, found.evaluations


def row(published, runs):
    cells = [published.name, f"{published.evaluations:,}"]
    for shifted in (False, True):
        successes, evaluations = np.array([trial(published, seed, shifted) for seed in range(runs)]).T
        cells += [f"{evaluations.mean():,.0f}", f"{successes.sum()}/{runs}"]
    return cells


if __name__ == "__main__":
    runs = int(sys.argv[1]) if len(sys.argv) > 1 else 100
    header = ["Function", "Published", "Ours", "Successes", "Ours, shifted", "Successes, shifted"]
    print_table(header, (row(published, runs) for published in FUNCTIONS))
