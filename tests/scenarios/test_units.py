import copy
import pickle
import tomllib
import warnings
from datetime import UTC, datetime, time, timedelta
from zoneinfo import ZoneInfo

import pytest
from hypothesis import given

from manetlab import InputError, InputNote, Scenario, read_scenario, write_scenario
from tests.mutations import mutations, survives

pytestmark = pytest.mark.filterwarnings("error::manetlab.InputNote")

WITH_UNITS = """version = 1
horizon = "1 h 30 min"
step_seconds = "2 min"
start_time = 2026-06-20T23:00:00+02:00
map = {nodes = {a = [0, 0], b = [900, 0]}, edges = [["a", "b"]], stride = "0.15 km"}
radio = {range = "1000 ft", jam_threshold = 0.01}
tdma = {mode = "adaptive", period = "10 min", delay = "4 min"}
replanning = {period = "0.5 h"}
planner = {time_limit = "500 ms"}
traffic = [{start = "4 min", stop = 2026-06-21T00:10:00, lifetime = "6 min"}]
background = [{model = "random-waypoint", speed = ["3.6 km/h", 2], pause = "1 min"}]

[[agents]]
id = "walker"
source = "a"
speed = "4.5 km/h"
budget = "1 mi"
checkpoints = [{place = "b", start = 23:30:00, stop = "0:20"}]

[[jammers]]
position = [5, 5]
patrol = [[9, 9]]
speed = "0.5 m/s"
start = "20 min"
stop = "24:00"
duty = ["4 min", 3]
"""
BARE = """version = 1
horizon = 45
step_seconds = 120
start_time = "2026-06-20 23:00+02:00"
map = {nodes = {a = [0, 0], b = [900, 0]}, edges = [["a", "b"]], stride = 150}
radio = {range = 304.8, jam_threshold = 0.01}
tdma = {mode = "adaptive", period = 5, delay = 2}
replanning = {period = 15}
planner = {time_limit = 0.5}
traffic = [{start = 2, stop = 35, lifetime = 3}]
background = [{model = "random-waypoint", speed = [1, 2], pause = 60}]
agents = [{id = "walker", source = "a", speed = 150, budget = 1609.344, checkpoints = [{place="b", start=15, stop=40}]}]
jammers = [{position = [5, 5], patrol = [[9, 9]], speed = 60, start = 10, stop = 30, duty = [2, 3]}]
"""
BUDGET = {"mhz": 868, "power_dbm": 14, "sensitivity_dbm": -120, "excess_db": 10}


def mission(text=WITH_UNITS, **keys):
    return Scenario(**tomllib.loads(text) | keys)


def simple(**keys):
    agents = [{"id": "a", "source": [0, 0], "speed": 1}]
    usual = {"horizon": 9, "step_seconds": 60, "map": {"area": [0, 0, 9, 9]}, "radio": {"range": 5}, "agents": agents}
    return Scenario(**usual | keys)


def window(start, stop, start_time="2026-06-20T08:00+02:00"):
    [flow] = simple(start_time=start_time, traffic=[{"start": start, "stop": stop}]).traffic
    return flow.start, flow.stop


def test_units_give_exactly_the_bare_numbers():
    assert mission() == mission(BARE)
    assert mission().world.digest == mission(BARE).world.digest


def test_the_keys_of_ground_and_traces_take_units():
    scenario = Scenario(
        horizon=2,
        trace={"model": "group", "area": [0, 0, 9, 9], "radius": "0.1 km", "turn_seconds": "1 min", "speed": "18 kph"},
        ground={"buildings": True, "building_height": "30 ft"},
        radio={"mhz": 868, "power_dbm": 14, "sensitivity_dbm": -120, "height": "150 cm"},
        noise={"position_error": "10 yd"},
    )
    assert (scenario.trace.radius, scenario.trace.turn_seconds, scenario.trace.speed) == (100, 60, (5, 5))
    assert (scenario.ground.building_height, scenario.radio.height, scenario.noise.position_error) == (
        9.144,
        1.5,
        9.144,
    )


@pytest.mark.parametrize(
    ("speed", "metres"),
    [("4.5km/h", 75), (" 4.5 KM / H ", 75), ("4.5\u00a0km/h", 75), ("60 mph", 1609.344), ("6 kn", 185.2), ("7", 7)],
)
def test_a_speed_is_the_distance_in_a_step(speed, metres):
    assert simple(agents=[{"id": "a", "source": [0, 0], "speed": speed}]).agents[0].speed == metres


def test_a_step_that_no_float_holds_still_divides_evenly():
    assert simple(horizon="0.3 s", step_seconds=0.1).horizon == 3
    assert simple(horizon=timedelta(minutes=1), step_seconds=1 / 3).horizon == 180


@pytest.mark.parametrize(("text", "steps"), [("80 s", 1), ("90 s", 2), ("1 s", 1)])
def test_a_duration_is_the_nearest_number_of_steps_but_not_none(text, steps):
    with pytest.warns(InputNote, match=f"replanning.period: .* steps of 1 min, so it lasts {steps} min"):
        assert simple(replanning={"period": text}).replanning.period == steps


def test_a_horizon_is_rounded_up():
    with pytest.warns(InputNote, match="lasts 3 min"):
        assert simple(horizon="121 s").horizon == 3


@pytest.mark.parametrize(
    ("start", "stop", "steps"),
    [
        ("61 s", "179 s", (2, 3)),
        ("08:00", "9:30", (0, 90)),
        ("23:50", "00:10", (950, 970)),
        ("20:00", "08:00", (720, 1440)),
        (3, time(8, 5), (3, 5)),
        ("06:10Z", "2026-06-21T06:00:00Z", (10, 1440)),
        (datetime(2026, 6, 22, 8), None, (2880, None)),
    ],
)
def test_a_window_holds_the_steps_that_fall_within_it(start, stop, steps):
    assert window(start, stop) == steps


def test_a_window_that_may_not_be_what_was_meant_gets_a_note():
    with pytest.warns(InputNote, match="almost a day later"):
        assert window("07:55", None) == (1435, None)
    with pytest.warns(InputNote, match="no step falls between"):
        assert window("10 s", "50 s") == (1, 1)
    with pytest.warns(InputNote, match=r'traffic\[0\]: start = "00:05" falls after the last step'):
        assert simple(start_time="2026-06-20T08:00", traffic=[{"start": "00:05"}]).world.horizon == 9


@pytest.mark.parametrize(
    ("power", "dbm"),
    [("1 W", 30), (".1w", 20), ("10 Watts", 40), ("1e-3 W", 0), ("100 mw", 20), ("0.1 kW", 50), ("5 DBM", 5), (14, 14)],
)
def test_a_power_may_be_in_watts(power, dbm):
    assert simple(radio=BUDGET | {"mhz": 155, "power_dbm": power}).radio.power_dbm == pytest.approx(dbm)


@pytest.mark.parametrize(
    ("radio", "remark"),
    [
        (BUDGET | {"power_dbm": 0.5}, 'power_dbm = 0.5 is 1.1 mW; if you meant watts or milliwatts, write "0.5 W"'),
        (BUDGET | {"power_dbm": "50"}, "power_dbm = 50 is 100 W"),
        ({"preset": "vhf-handheld", "power_dbm": 5}, "power_dbm = 5 is 3.2 mW"),
    ],
)
def test_a_bare_power_that_looks_like_watts_stays_in_dbm_with_a_note(radio, remark):
    with pytest.warns(InputNote, match=remark):
        assert simple(radio=radio).radio.power_dbm == float(radio["power_dbm"])


def test_a_time_zone_becomes_the_offset_that_it_has_at_the_start():
    night = datetime(2026, 3, 29, 1, tzinfo=ZoneInfo("Europe/Andorra"))  # the clocks go forward an hour later
    assert simple(start_time=night).start_time.isoformat() == "2026-03-29T01:00:00+01:00"
    assert window("04:00", night.replace(hour=6), night) == (180, 240)


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"radio": {"range": "3 furlongs"}}, "radio: range: unknown unit 'furlongs'.* m, km, cm, ft, yd, mi or nmi$"),
        ({"radio": {"range": "3 km/h"}}, "is a unit of speed; give a length in m, km"),
        ({"radio": {"range": "1,5 km"}}, 'write it like "2.5 km"'),
        ({"radio": {"range": "-1 km"}}, "greater than 0"),
        ({"horizon": "20 m"}, "horizon: 'm' in '20 m' is a unit of length; give a duration in ms, s, min, h or d"),
        ({"horizon": "0 min"}, "greater than 0"),
        ({"horizon": "1e99 d"}, "too many steps"),
        ({"horizon": "9999 d"}, "or raise step_seconds"),
        ({"horizon": "09:00"}, "has no start_time"),
        (
            {"agents": [{"id": "a", "source": [0, 0], "speed": "5 km"}]},
            r"agents\['a'\]: speed: .* m/s, km/h, mph or kn",
        ),
        ({"tdma": {"period": time(0, 5)}}, "cannot read '00:05:00' as a duration"),
        ({"start_time": "08:00"}, "start_time: must be a date with a time of day"),
        ({"start_time": "2026-06-20"}, "start_time: must be a date with a time of day"),
        ({"start_time": datetime(9999, 12, 31, 23, 59)}, "years 2 to 9999"),
        ({"start_time": datetime(2026, 1, 2), "horizon": datetime(2026, 1, 2)}, "horizon: .* has no step"),
        ({"radio": BUDGET | {"mhz": 2.4}}, "from 30 to 6,000 MHz, not at 2.4; if that is in GHz, write 2400"),
        ({"radio": BUDGET | {"mhz": 27}}, "not at 27; for such a radio leave out mhz"),
        ({"radio": BUDGET | {"power_dbm": 500}}, 'no transmitter has 500 dBm; .* write "500 W" or "500 mW"'),
        ({"radio": BUDGET | {"power_dbm": "500 kW"}}, "no transmitter has '500 kW'"),
        ({"radio": BUDGET | {"power_dbm": "0 W"}}, "no transmitter has '0 W'"),
        ({"radio": BUDGET | {"power_dbm": "0,5 W"}}, "cannot read '0,5 W'; give a number of dBm, or a power such as"),
        ({"radio": BUDGET | {"power_dbm": "5 dBW"}}, "cannot read '5 dBW'"),
        ({"start_time": datetime(2026, 1, 2), "horizon": "25:00"}, "cannot read '25:00' as a time"),
        ({"start_time": datetime(2026, 1, 2), "horizon": time(9, tzinfo=UTC)}, "give both one, or neither"),
        ({"start_time": datetime(2026, 1, 2), "horizon": datetime(2026, 1, 1)}, "comes before start_time"),
        ({"traffic": [{"start": "5 min", "stop": "2 min"}]}, 'start = "5 min" and stop = "2 min": .* comes before'),
    ],
)
def test_a_bad_quantity_gets_one_plain_message(keys, message):
    with pytest.raises(InputError, match=message):
        simple(**keys)


def saved_and_read(scenario, path):
    write_scenario(scenario, path)
    return read_scenario(path)


def test_units_follow_the_clock_wherever_a_scenario_has_been(tmp_path):
    scenario = mission()
    copies = [
        saved_and_read(scenario, tmp_path / "a.toml"),
        saved_and_read(scenario, tmp_path / "a.json"),
        pickle.loads(pickle.dumps(scenario)),
        copy.deepcopy(scenario),
        scenario.model_copy(),
        scenario.replace(agents=[scenario.agents[0].replace(id="walker")]),
        scenario.replace(step_seconds=30).replace(step_seconds=120),
    ]
    clock = {"step_seconds": 60, "start_time": "2026-06-20T22:00+02:00"}
    for each in copies:
        assert each == scenario
        assert each.replace(**clock) == mission(**clock)

    changed = mission(**clock)
    assert (changed.horizon, changed.agents[0].speed, changed.agents[0].checkpoints[0].start) == (90, 75, 90)
    assert changed.jammers[0].duty == (4, 3)
    assert scenario == mission(BARE), "the original is as it was"


def test_a_number_put_in_place_of_a_unit_stays():
    scenario = mission()
    fixed = scenario.replace(horizon=50, agents=[scenario.agents[0].replace(speed=150)]).replace(step_seconds=60)
    assert (fixed.horizon, fixed.agents[0].speed, fixed.agents[0].checkpoints[0].start) == (50, 150, 30)


def test_on_a_grid_a_cell_counts_as_a_metre_with_a_note(tmp_path):
    (tmp_path / "room.map").write_text("type octile\nheight 1\nwidth 3\nmap\n...\n")
    path = tmp_path / "room.toml"
    text = 'version = 1\nhorizon = "3 s"\nmap.file = "room.map"\nagents = [{id = "a", source = "0,0"}]\nradio.range = '
    path.write_text(text + "2")
    in_cells = read_scenario(path)
    path.write_text(text + '"200 cm"')
    with pytest.warns(InputNote, match='for "200 cm" a cell counts as 1 m'):
        assert read_scenario(path) == in_cells


def test_a_speed_that_only_bars_long_edges_gets_a_note():
    scenario = mission(map={"nodes": {"a": [0, 0], "b": [90, 0]}, "edges": [["a", "b"]]})
    with pytest.warns(InputNote, match="set a stride"):
        assert scenario.world.team.speeds.tolist() == [150]


@given(data=mutations(WITH_UNITS.encode()))
def test_a_damaged_scenario_gives_a_result_or_a_message(tmp_path, data):
    with warnings.catch_warnings(action="ignore", category=InputNote):
        survives(read_scenario, tmp_path / "scenario.toml", data)
