"""The 14 test functions of Hirsch, Pardalos and Resende, "Speeding up continuous GRASP", on the rows of an array."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np


class PublishedFunction(NamedTuple):
    name: str
    function: Callable
    box: tuple[float, float]
    minimiser: list[float]
    minimum: float
    first_step: float  # of the grid, as in the report
    evaluations: int  # the report's mean

    @property
    def target(self):
        """A run that gets down to this is a success."""
        return self.minimum + 1e-4 * abs(self.minimum) + 1e-6


def branin(points):
    x, y = points.T
    return (y - 5.1 / (4 * np.pi**2) * x**2 + 5 / np.pi * x - 6) ** 2 + 10 * (1 - 1 / (8 * np.pi)) * np.cos(x) + 10


def easom(points):
    return -np.cos(points).prod(1) * np.exp(-((points - np.pi) ** 2).sum(1))


def goldstein_price(points):
    x, y = points.T
    first = 1 + (x + y + 1) ** 2 * (19 - 14 * x + 3 * x**2 - 14 * y + 6 * x * y + 3 * y**2)
    return first * (30 + (2 * x - 3 * y) ** 2 * (18 - 32 * x + 12 * x**2 + 48 * y - 36 * x * y + 27 * y**2))


def shubert(points):
    i = np.arange(1, 6)
    return (i * np.cos((i + 1) * points[..., None] + i)).sum(2).prod(1)


def hartmann(widths, centres, points):
    return -np.exp(-(widths * (points[:, None] - centres / 1e4) ** 2).sum(2)) @ [1, 1.2, 3, 3.2]


def rosenbrock(points):
    return (100 * (points[:, :-1] ** 2 - points[:, 1:]) ** 2 + (points[:, :-1] - 1) ** 2).sum(1)


def shekel(count, points):
    centres, widths = SHEKEL[:count, :4], SHEKEL[:count, 4]
    squared = ((points[:, None] - centres) ** 2).sum(2)
    return -(1 / (squared + widths)).sum(1)


def zakharov(points):
    weighted = points @ np.arange(1, points.shape[1] + 1) / 2
    return (points**2).sum(1) + weighted**2 + weighted**4


# fmt: off
SHEKEL = np.array([
    [4, 4, 4, 4, 0.1], [1, 1, 1, 1, 0.2], [8, 8, 8, 8, 0.2], [6, 6, 6, 6, 0.4], [3, 7, 3, 7, 0.4],
    [2, 9, 2, 9, 0.6], [5, 5, 3, 3, 0.3], [8, 1, 8, 1, 0.7], [6, 2, 6, 2, 0.5], [7, 3.6, 7, 3.6, 0.5],
])
hartmann_3 = partial(
    hartmann,
    np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]]),
    np.array([[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381.5, 5743, 8828]]),
)
hartmann_6 = partial(
    hartmann,
    np.array([[10, 3, 17, 3.5, 1.7, 8], [0.05, 10, 17, 0.1, 8, 14], [3, 3.5, 1.7, 10, 17, 8],
              [17, 8, 0.05, 10, 0.1, 14]]),
    np.array([[1312, 1696, 5569, 124, 8283, 5886], [2329, 4135, 8307, 3736, 1004, 9991],
              [2348, 1451, 3522, 2883, 3047, 6650], [4047, 8828, 8732, 5743, 1091, 381]]),
)
FUNCTIONS = [
    PublishedFunction("Branin", branin, (-5, 15), [np.pi, 2.275], 0.397887, 1, 10_090),
    PublishedFunction("Easom", easom, (-100, 100), [np.pi, np.pi], -1, 1, 5_093),
    PublishedFunction("Goldstein-Price", goldstein_price, (-2, 2), [0, -1], 3, 1, 53),
    PublishedFunction("Shubert", shubert, (-10, 10), [-7.0835, 4.8580], -186.7309, 1, 18_608),
    PublishedFunction("Hartmann-3", hartmann_3, (0, 1), [0.114614, 0.555649, 0.852547], -3.86278, 0.5, 1_719),
    PublishedFunction("Hartmann-6", hartmann_6, (0, 1), [0.20169, 0.150011, 0.476874, 0.275332, 0.311652, 0.6573],
                      -3.32237, 0.5, 29_894),
    PublishedFunction("Rosenbrock-2", rosenbrock, (-10, 10), [1] * 2, 0, 1, 23_544),
    PublishedFunction("Rosenbrock-5", rosenbrock, (-10, 10), [1] * 5, 0, 1, 182_520),
    PublishedFunction("Rosenbrock-10", rosenbrock, (-10, 10), [1] * 10, 0, 1, 725_281),
    PublishedFunction("Shekel-5", partial(shekel, 5), (0, 10), [4] * 4, -10.15319538, 1, 9_274),
    PublishedFunction("Shekel-7", partial(shekel, 7), (0, 10), [4] * 4, -10.40281868, 1, 11_766),
    PublishedFunction("Shekel-10", partial(shekel, 10), (0, 10), [4] * 4, -10.53628349, 1, 17_612),
    PublishedFunction("Zakharov-5", zakharov, (-5, 10), [0] * 5, 0, 1, 12_467),
    PublishedFunction("Zakharov-10", zakharov, (-5, 10), [0] * 10, 0, 1, 2_297_937),
]
# fmt: on
