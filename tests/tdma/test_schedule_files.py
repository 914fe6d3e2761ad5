import json
from pathlib import Path

import pytest
from hypothesis import given

from manetlab.analysis.figures import save_figure
from manetlab.analysis.plots.schedule import plot_schedule
from manetlab.planners.tdma.schedule import Schedule, read_schedule
from manetlab.planners.tdma.solve import METHODS
from manetlab.scenarios.core.errors import InputError
from manetlab.scenarios.networks.network import Network
from tests.mutations import mutations, survives

SAMPLE = Path(__file__).parents[1] / "samples/schedule-v1.json"


def test_the_saved_sample_opens_with_its_measures():
    schedule = read_schedule(SAMPLE)
    assert schedule.slots == (("a", "d", "e"), ("b", "e"), ("c", "e"))
    assert schedule.utilisation == 7 / 15
    assert schedule.average_delay == (4 * 3 + 1) / 5


def test_slots_are_kept_as_given(tmp_path):
    (tmp_path / "s.json").write_text('{"version": 1, "slots": [["b", 1], [], ["b"]]}')
    assert read_schedule(tmp_path / "s.json").slots == (("b", "1"), (), ("b",))


@pytest.mark.parametrize(
    ("slots", "message"),
    [([], "must list"), (["ab"], r"slots\[0\] must be"), ([["a"], [1.5]], r"slots\[1\]"), ([["a", "a"]], "'a' twice")],
)
def test_bad_slots_are_named(tmp_path, slots, message):
    (tmp_path / "s.json").write_text(json.dumps({"version": 1, "slots": slots}))
    with pytest.raises(InputError, match=message):
        read_schedule(tmp_path / "s.json")


@given(data=mutations(SAMPLE.read_bytes()))
def test_a_damaged_schedule_is_read_or_refused(tmp_path, data):
    survives(read_schedule, tmp_path / "s.json", data)


def test_the_picture_shows_each_burst_and_keeps_names_as_text(tmp_path):
    network = Network.from_edges(["$\\x$", "b"], [(0, 1)])
    figure = plot_schedule(network, Schedule(slots=(("b",), ("$\\x$",), ("b",))))
    save_figure(figure, tmp_path / "s.png")
    marked = (figure.axes[1].images[0].get_array()[..., :3] < 1).any(axis=2)
    assert marked.tolist() == [[False, True, False], [True, False, True]]


def test_the_command(cli, tmp_path):
    (tmp_path / "line.csv").write_text("id,x,y\na,0,0\nb,1,0\nc,2,0\nd,3,0\ne,9,9\n")
    answer = cli.json("solve", "schedule", "line.csv", "--range", 1, "-o", "s.json", "--plot", "s.svg")
    assert answer.keys() >= json.loads(SAMPLE.read_text()).keys()
    assert (answer["frame"], answer["frame_bound"], answer["objective"], answer["optimal"]) == (3, 3, 7, True)
    assert [*map(list, read_schedule(tmp_path / "s.json").slots)] == answer["slots"]
    assert "7 bursts in 3 slots" in (tmp_path / "s.svg").read_text()
    shown = "".join(cli("solve", "schedule", "--help").stdout.split())
    assert all(method in shown for method in METHODS)
