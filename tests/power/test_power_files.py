import json
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given

from manetlab.analysis.plots.power import plot_power
from manetlab.planners.power.solve import METHODS, solve_power
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.generators.costs import random_costs
from manetlab.scenarios.networks.costs import read_costs
from tests.mutations import mutations, survives

SAMPLE = Path(__file__).parents[1] / "samples/power-v1.json"
PLAIN = "0,1.5,2\n3,0,4\n5,6.25,0\n"


@pytest.mark.parametrize(
    "text",
    [
        PLAIN,
        "\ufeff0;1,5;2\r\n\r\n3;0;4\r\n5;6,25;0\r\n",
        "Costs in mW\n0\t1.5\t2\n3\t0\t4\n5\t6.25\t0",
        "3\n0 1.5 2\n3 0 4\n5 6.25 0\n",
        ",1.5,2\n3,,4\n5,6.25,\n",
        "inf,1.5,2\n3,inf,4\n5,6.25,inf\n",
        "0,1,2\n0,1.5,2\n3,0,4\n5,6.25,0\n",
        ",0,1,2\n0,0,1.5,2\n1,3,0,4\n2,5,6.25,0\n",
        "id,7,9,12\n7,0,1.5,2\n9,3,0,4\n12,5,6.25,0\n",
        "from,é,b,c\né,-,1.5,2\nb,3,-,4\nc,5,6.25,-\n",
        "a,b,c\n" + PLAIN,
    ],
)
def test_a_matrix_reads_the_same_however_it_was_saved(tmp_path, text):
    (tmp_path / "c.csv").write_bytes(text.encode())
    matrix = read_costs(tmp_path / "c.csv")
    assert (matrix.ids, matrix.costs.tolist()) == (("1", "2", "3"), [[0, 1.5, 2], [3, 0, 4], [5, 6.25, 0]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("0,1,2\n3,0\n5,6,0\n", r"row 2 \(line 2\) has 2 costs, not 3"),
        ("0,1,2\n3,0,4\n5,6\n", "row 3"),
        ("0,7\n3,0,4\n5,6,0\n", "row 1"),
        ("0,1,2\n3,0,4\n5,-6,0\n", "row 3, column 2: a cost must be 0 or more"),
        ("0,1,2\n3,0,x\n5,6,0\n", "line 2, column 3"),
        ("0,1,7\n3,0,4\n", "2 rows of 3 costs"),
        (",b,a,c\na,1,0,2\nb,0,3,4\nc,5,6,0\n", "same order"),
        ("1,1\n" * 3001, "over the limit"),
    ],
    ids=range(8),
)
def test_a_bad_matrix_is_refused_by_its_row(tmp_path, text, message):
    (tmp_path / "c.csv").write_text(text)
    with pytest.raises(InputError, match=f"c.csv: .*{message}"):
        read_costs(tmp_path / "c.csv")


@given(data=mutations(PLAIN.encode()) | mutations(b",a,b,c\na,0,1,2\nb,3,0,4\nc,5,6,0\n"))
def test_a_damaged_matrix_is_solved_or_refused(tmp_path, data):
    survives(lambda path: solve_power(read_costs(path), iterations=1), tmp_path / "c.csv", data)


def test_generated_costs_follow_the_slides_and_survive_saving(tmp_path):
    matrix = random_costs(40)
    others = ~np.eye(40, dtype=bool)
    squared_distances = ((matrix.positions[:, None] - matrix.positions) ** 2).sum(axis=2)
    factors = matrix.costs[others] / squared_distances[others]
    assert 0.8 <= factors.min() < 0.81
    assert 1.19 < factors.max() <= 1.2

    symmetric = random_costs(40, kind="random", symmetric=True).costs
    assert (symmetric == symmetric.T).all()
    assert symmetric[others].min() > 0
    assert symmetric.max() <= 1

    matrix.save(tmp_path / "c.csv")
    assert (read_costs(tmp_path / "c.csv").costs == matrix.costs).all()


def test_the_picture_has_a_line_or_an_arrow_for_each_link():
    costs = random_costs(12)
    found = solve_power(costs, topology="unidirectional", method="greedy")
    *_, lines, arrows = plot_power(costs, found).collections
    assert 2 * len(lines.get_segments()) + arrows.N == len(found.links)


def test_the_commands(cli, tmp_path):
    cli("generate", "costs", "-o", "c.csv", "--nodes", 8, "--kind", "random")
    answer = cli.json("solve", "power", "--costs", "c.csv", "--iterations", 1, "--plot", "p.svg")
    assert answer.keys() >= json.loads(SAMPLE.read_text()).keys()
    assert answer["power"] == solve_power(random_costs(8, kind="random"), iterations=1).power
    assert "Total power" in (tmp_path / "p.svg").read_text()
    (tmp_path / "two.csv").write_text("id,x,y\nnorth,0,0\nsouth,1,1\n")
    assert "'north', 'south'" in cli.error("solve", "power", "two.csv", "--exponent", 3)
    assert "either" in cli.error("solve", "power")
    shown = "".join(cli("solve", "power", "--help").stdout.split())
    assert all(method in shown for method in METHODS)
