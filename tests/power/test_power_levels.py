import networkx as nx
import numpy as np
import pytest

from manetlab.planners.power.levels import biconnected_ranges
from manetlab.scenarios.links.pairs import pairs_in_range


def blocks(places, ranges):
    """The biconnected components of the links that the simulator would find."""
    pairs = pairs_in_range(places, ranges, np.ones(len(places), bool)).numbered()
    return set(map(frozenset, nx.biconnected_components(nx.Graph(pairs.tolist()))))


@pytest.mark.parametrize("scale", [1, 1e9])  # at the second, a length's rounding is more than the slack of a range
@pytest.mark.parametrize("seed", range(20))
def test_quick_ranges_keep_every_block_and_none_can_be_shortened(seed, scale):
    rng = np.random.default_rng(seed)
    places = scale * rng.uniform(0, 10, (1 + 2 * seed, 2)).round(seed % 2)
    max_ranges = scale * rng.uniform(1, 6, len(places))
    at_full_power = blocks(places, max_ranges)

    ranges = biconnected_ranges(places, max_ranges)
    assert (ranges <= max_ranges).all()
    assert blocks(places, ranges) == at_full_power
    for node in np.flatnonzero(ranges):
        shortened = ranges.copy()
        shortened[node] -= scale * 1e-6
        assert blocks(places, shortened) != at_full_power


def test_a_link_that_only_the_slack_allows_is_kept():
    places = np.array([[0, 0], [5 + 5e-10, 0], [20, 0]])
    assert biconnected_ranges(places, np.full(3, 5.0)).tolist() == [5, 5, 0]
