"""The terms of a link add up, and are those of the simulator."""

import itertools
import math

import pytest

import manetlab
from manetlab import InputError, InputNote
from manetlab.analysis.radio.setting import as_setting
from tests.ground.missions import random_mission
from tests.radio.places import BARN, HAMLET, IN_METRES, ON_THE_HILL, RADIO, RIDGE, notes, tunnel, written

JAMMER = "[[jammers]]\nposition = [0, 90]\npower_dbm = 30\n"


@pytest.fixture(scope="module")
def hamlet():
    return as_setting(HAMLET)


@pytest.mark.parametrize("seed", range(4))
def test_the_terms_add_up_to_the_links_of_a_run(seed):
    scenario = random_mission(seed, agents=5, horizon=3)
    standing = manetlab.Plan(routes={agent.id: [agent.source] * 3 for agent in scenario.agents})
    run = manetlab.simulate(scenario, standing)

    for step, pair in itertools.product(range(3), itertools.combinations(range(5), 2)):
        link = manetlab.link(scenario, *(f"a{agent}" for agent in pair), step=step)
        spare_in_run = dict(zip(map(tuple, run.links(step).tolist()), run.spare_db(step)))
        assert link.linked == (pair in spare_in_run) == (link.cause is None)
        assert link.linked == (link.spare_db >= 0 and link.distance_m <= link.range_m)
        assert link.spare_db == pytest.approx(spare_in_run.get(pair, link.spare_db), abs=1e-4)

        assert link.path_loss_db == pytest.approx(link.free_space_db + link.ground_db + link.buildings_db)
        for way in link.directions:
            sent = way.power_dbm + way.sender_gain_dbi
            assert way.received_dbm == pytest.approx(sent - link.path_loss_db - way.excess_db + way.receiver_gain_dbi)
            needed = way.sensitivity_dbm + way.jamming_db + way.margin_db
            assert way.spare_db == pytest.approx(way.received_dbm - needed)


def test_high_masts_on_a_plain_lose_what_friis_says(tmp_path):
    link = manetlab.link(written(tmp_path, IN_METRES + RADIO), (0, 0), "600, 800", heights=(50, "50 m"))
    friis = 20 * math.log10(4 * math.pi * 1000 * 868 / 299.792458)

    assert link.distance_m == 1000
    assert link.path_loss_db == link.free_space_db == pytest.approx(friis, abs=0.06)
    assert link.spare_db == pytest.approx(14 + 2 + 2 - 15 + 123 - friis, abs=0.06)
    assert link.sight == "The first Fresnel zone is clear."
    assert link.obstruction.fresnel_radius_m == pytest.approx(math.sqrt(0.3454 * 1000) / 2, abs=0.01)


def test_a_link_is_the_same_from_either_end(hamlet):
    there, back = manetlab.link(hamlet, "walker", "mast", step=3), manetlab.link(hamlet, "mast", "walker", step=3)

    assert (there.ends, there.directions) == (back.ends[::-1], back.directions[::-1])
    assert there.obstruction.distance_m + back.obstruction.distance_m == pytest.approx(there.distance_m)


def test_a_building_in_the_way_is_named_and_counted(hamlet):
    west, east = (1.5055, BARN[1]), (1.509, BARN[1])
    link = manetlab.link(hamlet, west, east)

    assert link.obstruction.kind == "building"
    assert link.buildings_db > 10
    assert link.sight.startswith("A building at")
    assert manetlab.link(hamlet, west, east, heights=(60, 60)).buildings_db == 0


def test_a_place_under_a_roof_gets_a_note(hamlet):
    with pytest.warns(InputNote, match="inside a building 15 m high"):
        manetlab.link(hamlet, BARN, "mast")
    with notes() as given:
        manetlab.link(hamlet, BARN, "mast", heights=(17, None))
    assert given == []


def test_each_cause_of_no_link(tmp_path):
    def cause(text, other=(0, 100)):
        link = manetlab.link(written(tmp_path, IN_METRES + RADIO + text), (0, 0), other)
        return link.cause, link.verdict.partition(" ")[0]

    assert cause("") == (None, "Linked,")
    assert cause("", (0, 40_000)) == ("loss", "No")
    assert cause("range = 99\n") == ("range", "No")
    assert cause(JAMMER) == ("jamming", "No")


def test_a_tunnel_hides_a_radio_from_all_but_those_in_it(tmp_path):
    setting = as_setting(tunnel(tmp_path))
    through_rock, along = manetlab.link(setting, 1, 3), manetlab.link(setting, 3, 4)

    assert (through_rock.cause, through_rock.to_dict()["path_loss_db"]) == ("tunnel", None)
    assert [end.in_tunnel for end in through_rock.ends] == [False, True]
    assert along.linked
    assert along.obstruction is None
    assert manetlab.plot_link(through_rock).get_title().endswith("shows the surface above it")


def test_the_step_turns_the_jammer_on(hamlet):
    quiet, jammed = (manetlab.link(hamlet, "porter", "mast", step=step) for step in (0, 3))

    assert [way.jamming_db for way in quiet.directions] == [0, 0]
    assert jammed.spare_db < quiet.spare_db


def test_the_step_moves_the_agents_of_a_trace(tmp_path):
    written(tmp_path, "time,id,x,y\n0,a,0,0\n0,b,100,0\n4,b,500,0", "trace.csv")
    setting = as_setting(written(tmp_path, f'version = 1\nhorizon = 5\n[trace]\nfile = "trace.csv"\n{RADIO}'))

    assert [manetlab.link(setting, "a", "b", step=step).distance_m for step in (0, 3)] == [100, 400]


def test_a_jammer_that_only_a_run_can_place_is_left_out(tmp_path):
    with pytest.warns(InputNote, match=r"jammers\[0\] is left out"):
        link = manetlab.link(written(tmp_path, f"{IN_METRES}{RADIO}{JAMMER}chase = true\nspeed = 5"), (0, 0), (0, 100))
    assert link.linked


def test_a_file_of_radios_gives_the_ground_that_a_mission_has(tmp_path, hamlet):
    ends = (1.503, 42.502), (1.517, 42.503)
    alone = manetlab.link(written(tmp_path, ON_THE_HILL + RADIO), *ends)

    assert alone.ground_db > 20
    assert alone.path_loss_db == pytest.approx(manetlab.link(hamlet, *ends).path_loss_db, abs=0.1)
    assert alone.ends[1].position == pytest.approx(ends[1])


@pytest.mark.parametrize(
    ("preset", "mhz", "budget"), [("lora-mesh", 869.525, 153), ("vhf-handheld", 155, 158), ("wifi", 2437, 102)]
)
def test_a_preset_fills_in_the_radio_but_not_the_excess(tmp_path, preset, mhz, budget):
    with pytest.warns(InputNote, match="no excess_db"):
        link = manetlab.link(written(tmp_path, f'[radio]\npreset = "{preset}"'), (1, 42), (1, 42.001))
    assert (link.mhz, link.spare_db + link.path_loss_db) == pytest.approx((mhz, budget))


@pytest.mark.parametrize(
    ("place", "keys", "message"),
    [
        ("walkr", {}, "unknown place 'walkr'.*did you mean 'walker'"),
        ((42.505, 1.51), {}, "far off the map; swap the two numbers"),
        ((1.6, 42.505), {}, "hamlet.asc"),
        ((1.51, 42.505, 900), {}, "two finite numbers"),
        ((1.51, math.nan), {}, "two finite numbers"),
        ("walker", {"step": 99}, "step must be a whole number from 0 to"),
        ("walker", {"heights": 10}, "one for each end"),
        ("walker", {"heights": (-1, None)}, "height"),
        ("walker", {"heights": ("3 kg", None)}, "3 kg"),
    ],
)
def test_bad_arguments_are_explained(hamlet, place, keys, message):
    with pytest.raises(InputError, match=message):
        manetlab.link(hamlet, place, "mast", **keys)


@pytest.mark.parametrize(
    ("text", "one", "message"),
    [
        ("[radio]\nrange = 100", (1.51, 42.5), "these radios are discs"),
        (RADIO, (500, 300), "no longitude and latitude; give degrees, or set crs"),
        (RADIO, (37.8, -122.3), "swap the two numbers"),
        (RADIO, (42.5, 1.51), "km apart.*comes first in both, or if they are not degrees set crs"),
        (f'crs = "metres"\n{RADIO}', (0, 0), r"crs belongs in \[map\]"),
        (f"version = 99\n{RADIO}", (1.51, 42.5), "version"),
    ],
)
def test_bad_files_of_radios_are_explained(tmp_path, text, one, message):
    with pytest.raises(InputError, match=message):
        manetlab.link(written(tmp_path, text), one, (1.51, 42.505))


def test_without_a_map_the_elevation_shows_that_latitude_came_first(tmp_path):
    with pytest.raises(InputError, match="far off the elevation; swap the two numbers"):
        manetlab.link(written(tmp_path, ON_THE_HILL + RADIO), (42.505, 1.51), (42.506, 1.512))


def test_the_picture_shows_the_ray_between_the_antennas():
    link = manetlab.link(RIDGE, "north", "mast")
    ax = manetlab.plot_link(link)
    [ray] = (line for line in ax.lines if line.get_label() == "direct ray")
    one, other = (end.elevation_m + end.height_m for end in link.ends)

    assert ray.get_xydata()[[0, -1]].ravel() == pytest.approx([0, one, link.distance_m, other])
    assert link.verdict in ax.get_title()
