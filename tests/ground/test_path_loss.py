"""Diffraction against the ITU's own answers, and paths against their plain twin."""

import json

import numpy as np
import pytest
import shapely

from manetlab import InputError, InputNote
from manetlab.scenarios.ground import diffraction, loss_cache
from manetlab.scenarios.ground.buildings import Buildings
from manetlab.scenarios.ground.diffraction import Profile, Wave
from manetlab.scenarios.ground.ground import Ground
from manetlab.scenarios.ground.paths import DB_PER_UNIT, NO_PATH, losses_among, losses_between, profile_between
from manetlab.scenarios.ground.structures import Structures
from tests.ground import plain
from tests.ground.missions import SIDE, raster, rough_ground


def loss(ground, one, other, height=1.5):
    return losses_between(ground, 868, *ground.antennas(np.array([one, other], float), height))[0]


def test_the_published_cases_agree(shared):
    cases = 0
    for line in (shared / "data/ground/diffraction.jsonl").read_text().splitlines():
        path = json.loads(line)
        km, ground = np.array(path["distance_km"], float), np.array(path["ground_m"], float)
        tops = ground + path.get("clutter_m", 0)
        for case in path["cases"]:
            vertical = case["polarisation"].lower().startswith("v")
            wave = Wave(case["mhz"] / 1000, float(case["earth_radius_km"]), vertical, float(path["sea_fraction"]))
            profile = Profile(km, ground, km[1:-1], tops[1:-1], ground[0] + case["tx_m"], ground[-1] + case["rx_m"])
            tx, rx = diffraction.effective_heights(profile)
            ours = {
                "diffraction_db": diffraction.delta_bullington_loss(wave, profile, np.inf),
                "free_space_db": diffraction.free_space_loss(wave.ghz, km[-1], profile.tx - profile.rx),
                "bullington_db": diffraction.bullington_loss(wave, profile),
                "bullington_smooth_db": diffraction.smooth_bullington_loss(wave, km, tx, rx),
                "spherical_db": diffraction.spherical_earth_loss(wave, km[-1], tx, rx),
                "tx_effective_m": tx,
                "rx_effective_m": rx,
            }
            for key, expected in case["expected"].items():
                assert ours[key] == pytest.approx(expected, abs=path["tolerance_db"]), (path["id"], key)
            cases += 1
    assert cases == 258


@pytest.mark.parametrize("mhz", [50, 868, 5800])
def test_losses_are_those_of_the_definition(mhz):
    rng = np.random.default_rng(mhz)
    ground = rough_ground(rng)
    xy = rng.uniform(0, SIDE, (14, 2))
    xy[1, 0], xy[2, 1], xy[3] = xy[0, 0], xy[0, 1], xy[0]  # due north, due east, and in one place
    heights = rng.choice([1.5, 10, 120], len(xy))
    units = losses_among(ground, mhz, ground.antennas(xy, heights))
    for i, j in np.ndindex(units.shape):
        expected = plain.path_loss(ground, mhz, xy[i], heights[i], xy[j], heights[j])
        assert units[i, j] * DB_PER_UNIT == pytest.approx(expected, abs=0.011)


def test_a_loss_is_the_same_from_either_end_and_in_any_table():
    rng = np.random.default_rng(1)
    ground = rough_ground(rng)
    places = rng.uniform(0, SIDE, (250, 2))  # enough for several threads
    antennas = ground.antennas(places[rng.integers(250, size=600)], rng.choice([1.5, 3, 30], 600))
    units = losses_among(ground, 868, antennas)
    for row in range(20):
        assert np.array_equal(losses_between(ground, 868, antennas[row], antennas), units[row] * DB_PER_UNIT)
        assert np.array_equal(losses_between(ground, 868, antennas, antennas[row]), units[row] * DB_PER_UNIT)

    enough = np.median(units) * DB_PER_UNIT
    cut_off = losses_among(ground, 868, antennas, enough)
    within = units * DB_PER_UNIT <= enough
    assert np.array_equal(cut_off[within], units[within])
    assert (cut_off[units * DB_PER_UNIT > enough + 0.02] == NO_PATH).all()


def test_a_profile_is_seen_from_the_first_antenna():
    ground = Ground(raster(np.tile(np.arange(11.0), (11, 1))), Buildings.of([shapely.box(200, 0, 400, 50)], [20]))
    profile = profile_between(ground, *ground.antennas(np.array([[2000.0, 9], [0, 9]]), np.array([5, 2])))
    assert (profile.tx, profile.rx) == pytest.approx((15, 2))
    assert sorted(set(zip(profile.clutter_km.round(6), profile.clutter_tops.round(6)))) == [(1.6, 22), (1.8, 21)]


def test_relief_is_interpolated_and_level_beyond_its_edge():
    relief = raster(np.array([[10.0, 20], [0, 0]]))
    assert relief.heights_at(np.array([[0, SIDE], [1000, 1000], [9000, 9000]])) == pytest.approx([10, 7.5, 20])
    assert relief.cell == pytest.approx(SIDE)


def test_flat_ground_loses_40_db_a_decade():
    assert loss(Ground(), (0, 0), (3000, 0)) - loss(Ground(), (0, 0), (300, 0)) == pytest.approx(40, abs=1)


def test_an_antenna_on_the_very_ground_loses_no_less_than_free_space():
    rng = np.random.default_rng(3)
    ground = rough_ground(rng)
    ones, others = rng.uniform(0, SIDE, (2, 500, 2))
    losses = losses_between(ground, 1000, ground.antennas(ones, 1e-14), ground.antennas(others, 1.5))
    free_space = 92.4 + 20 * np.log10(np.hypot(*(ones - others).T) / 1000)
    assert (np.isfinite(losses) & (losses >= free_space - DB_PER_UNIT)).all()


def test_a_path_that_cannot_be_measured_is_no_link():
    assert loss(Ground(), (0, 0), (1e22, 0)) == np.inf
    with pytest.raises(InputError, match="not finite"):
        loss(Ground(), (0, 0), (np.nan, 0))


def test_a_bridge_lifts_an_antenna_out_of_a_gorge():
    relief = raster(np.tile([100.0, 100, 0, 100, 100], (5, 1)))
    halves = [np.array([[500.0, 0], [900, 0]]), np.array([[900.0, 0], [1500, 0]])]
    ground = Ground(relief, structures=Structures.of(halves, [], np.array([[500.0, 0], [1500, 0]]), relief))
    places = np.array([[500.0, 0], [900, 0], [1000, 0], [1000, 1]])
    assert ground.antennas(places, 2.0)["height"] == pytest.approx([2, 82, 102, 2], abs=0.01)


def test_a_tunnel_is_cut_off_from_all_but_itself():
    relief = raster(np.tile([0.0, 0, 300, 0, 0], (5, 1)))
    bores = [np.array([[500.0, y], [1500, y]]) for y in (0, 20)]
    ground = Ground(relief, structures=Structures.of([], bores, np.concatenate(bores), relief))
    assert loss(ground, (900, 0), (1100, 0)) == loss(Ground(), (900, 0), (1100, 0))
    assert loss(ground, (900, 0), (900, 5)) == loss(ground, (900, 0), (900, 20)) == np.inf
    assert loss(ground, (500, 0), (400, 0)) < 90  # its mouth is in the open


def test_a_table_is_kept_under_its_inputs_and_mended_if_damaged(tmp_path, monkeypatch):
    monkeypatch.setenv("MANETLAB_CACHE_DIR", str(tmp_path))
    rng = np.random.default_rng(2)
    ground = rough_ground(rng)
    antennas = ground.antennas(rng.uniform(0, SIDE, (300, 2)), 2.0)
    computed = []
    monkeypatch.setattr(loss_cache, "losses_among", lambda *inputs: computed.append(1) or losses_among(*inputs))

    first = loss_cache.kept_losses_among(ground, 868, antennas, 130)
    assert np.array_equal(loss_cache.kept_losses_among(ground, 868, antennas, 130), first)
    assert len(computed) == 1

    [file] = loss_cache.cache_folder().iterdir()
    intact = file.read_bytes()
    for damaged in (b"", intact[:-9], intact[2:], intact[:5000] + b"?!" + intact[5002:]):
        file.write_bytes(damaged)
        assert np.array_equal(loss_cache.kept_losses_among(ground, 868, antennas, 130), first)
        assert file.read_bytes() == intact

    monkeypatch.setattr(loss_cache, "MOST_BYTES", 2.5 * len(intact))
    for inputs in [
        (Ground(ground.relief), 868, antennas, 130),
        (ground, 433, antennas, 130),
        (ground, 868, antennas[::-1].copy(), 130),
        (ground, 868, antennas, 140),
    ]:
        assert not np.array_equal(loss_cache.kept_losses_among(*inputs), first)
    assert len(list(loss_cache.cache_folder().iterdir())) == 2


def test_a_cache_that_cannot_be_written_gets_a_note(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("MANETLAB_CACHE_DIR", str(tmp_path / "file"))
    ground = Ground()
    antennas = ground.antennas(np.random.default_rng(4).uniform(0, SIDE, (300, 2)), 2.0)
    with pytest.warns(InputNote, match="MANETLAB_CACHE_DIR"):
        units = loss_cache.kept_losses_among(ground, 868, antennas, 130)
    assert np.array_equal(units, losses_among(ground, 868, antennas, 130))
