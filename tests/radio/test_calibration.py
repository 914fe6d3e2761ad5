"""Calibration finds what was planted in a range test, and predicts links that were measured."""

import itertools
import json

import numpy as np
import pytest

import manetlab
from manetlab import InputError, InputNote
from manetlab.analysis.radio.setting import as_setting
from tests.radio.places import BARN, HAMLET, IN_METRES, RADIO, RIDGE, levels, log, notes, written

pytestmark = pytest.mark.filterwarnings("ignore::manetlab.InputNote")

BASE = (1500, 1500)
LANE = [(1.502 + 0.002 * k, 42.5052) for k in range(8)]  # in the hamlet
PROFILE = {"mhz": 915, "tx_m": 30, "rx_m": 30, "length_km": 1, "ground_m": [0, 0, 0]}  # with 91.6 dB of loss


@pytest.fixture(scope="module")
def hamlet():
    return as_setting(HAMLET)


@pytest.fixture(scope="module")
def walk():
    """Places on the ridge that are too far apart to count as one, and the levels there with no excess loss."""
    places = np.array(list(itertools.product(np.linspace(100, 2900, 10), repeat=2)))
    return places, levels(RIDGE, BASE, places, (30, None)) + 15


def fit_walk(folder, places, dbm, **keys):
    return manetlab.calibrate(RIDGE, log(folder, "x,y,rssi", *places.T, dbm), sender=BASE, heights=(30, None), **keys)


def fit_profiles(folder, losses):
    lines = (json.dumps(PROFILE | {"loss_db": loss}) for loss in losses)
    return manetlab.calibrate(None, written(folder, "\n".join(lines), "links.jsonl"))


def test_a_planted_excess_and_spread_are_found(tmp_path, walk):
    rng = np.random.default_rng(0)
    places, dbm = (np.repeat(each, 5, axis=0) for each in walk)
    shadows, fades = np.repeat(rng.normal(0, 4, 100), 5), rng.normal(0, 3, 500)
    fit = fit_walk(tmp_path, places + rng.normal(0, 1, (500, 2)), dbm - 12 - shadows - fades)

    assert (fit.readings, fit.places, fit.dropped) == (500, 100, {})
    assert fit.excess_db == pytest.approx(12, abs=0.8)
    assert fit.spread_db == pytest.approx(5, abs=0.4)
    assert fit.margin_db == pytest.approx(1.2816 * fit.spread_db, abs=0.12)
    assert fit.covered == pytest.approx(0.9, abs=0.03)
    assert fit.held_out.places < fit.held_out.readings < 5.5 < 12 < fit.before.readings


def test_standing_long_at_one_place_does_not_sway_the_fit(tmp_path):
    assert fit_profiles(tmp_path, [[131.63] * 100, 91.63, 91.63, 91.63]).excess_db == 10


@pytest.mark.parametrize("count", [6, 7])
def test_the_held_out_error_is_that_of_every_halving(tmp_path, count):
    losses = np.random.default_rng(count).normal(110, 6, (count, 3))
    squares = []
    for half in itertools.combinations(range(count), count // 2):
        errors = np.delete(losses, half, axis=0) - losses[list(half)].mean()
        squares.append((np.mean(errors.mean(axis=1) ** 2), np.mean(errors**2)))
    held_out = fit_profiles(tmp_path, losses.tolist()).held_out

    assert (held_out.places, held_out.readings) == pytest.approx(np.sqrt(np.mean(squares, axis=0)))


def test_measured_links_are_predicted_within_7_db(shared):
    fit = manetlab.calibrate(None, shared / "data/ground/measured_lora_915.jsonl")

    assert (fit.places, fit.readings, fit.excess_db) == (30, 300, 25.3)
    assert fit.held_out.places < 7 < 25 < fit.before.places
    assert fit.held_out.readings == pytest.approx(7.05, abs=0.01)


def test_either_end_may_stand_still_or_both_be_logged(tmp_path, hamlet):
    dbm = levels(hamlet, "mast", LANE, (None, 3))
    lon, lat = np.transpose(LANE)
    one_end = log(tmp_path, "lat,lon,rssi", lat, lon, dbm)
    assert manetlab.calibrate(hamlet, one_end, sender="mast", heights=(None, 3)).excess_db == 15
    assert manetlab.calibrate(hamlet, one_end, receiver="mast", heights=(3, None)).excess_db == 15

    header = "tx lat,tx lon,tx height,rx lat,rx lon,rx height (ft),rssi"
    both = log(tmp_path, header, [42.509] * 8, [1.51] * 8, [6] * 8, lat, lon, [3 / 0.3048] * 8, dbm)
    fit = manetlab.calibrate(hamlet, both)
    assert (fit.excess_db, fit.spread_db) == (15, 0)
    assert manetlab.calibrate(hamlet, both, heights=(20, None)).excess_db > 15


def test_degrees_are_laid_on_a_map_in_another_system(tmp_path):
    in_degrees, in_utm = written(tmp_path, RADIO), written(tmp_path, f'[map]\ncrs = "EPSG:32631"\n{RADIO}', "utm.toml")
    places = [(3, 0.002 * k) for k in range(1, 6)]
    readings = log(tmp_path, "lon,lat,rssi", *np.transpose(places), levels(in_degrees, (3, 0), places))

    assert manetlab.calibrate(in_utm, readings, sender=(500_000, 0)).excess_db == 15


def test_useless_rows_are_counted_and_left_out(tmp_path, hamlet):
    rows = [(*place, dbm, 0) for place, dbm in zip(LANE, levels(hamlet, "mast", LANE))]
    rows += [(*LANE[0], "", 0), (*LANE[0], 0, 0), (*LANE[0], -200, 0), (*LANE[0], -40, 1)]
    rows += [(0, 0, -40, 0), ("", "", -40, 0), (1.51, 42.50901, -40, 0), (*BARN, -40, 0)]
    with pytest.warns(InputNote, match="rows left out: 3 with no level, 1 relayed"):
        fit = manetlab.calibrate(hamlet, log(tmp_path, "lon,lat,rssi,hops", *zip(*rows)), sender="mast")

    assert (fit.excess_db, fit.readings) == (15, 8)
    assert list(fit.dropped.values()) == [3, 1, 2, 1, 1]


@pytest.mark.parametrize(
    ("change", "doubt"),
    [
        (lambda dbm, metres: dbm, None),
        (lambda dbm, metres: dbm - 10 * np.log10(metres / 1000), "the excess grows by 10.0 dB"),
        (lambda dbm, metres: np.maximum(dbm, np.median(dbm)), "noise floor"),
        (lambda dbm, metres: dbm - 30, "only lucky packets"),
    ],
)
def test_a_doubtful_fit_gets_a_note(tmp_path, walk, change, doubt):
    places, dbm = walk
    with notes() as given:
        fit_walk(tmp_path, places, change(dbm, np.hypot(*(places - BASE).T)))

    assert any(doubt in text for text in given) if doubt else given == []


@pytest.mark.parametrize(
    ("text", "keys", "message"),
    [
        ("x,y,rssi\n100,0,-90", {"sender": None}, "say where the other stood"),
        ("x,y,rssi\n100,0,-90", {"receiver": (5, 5)}, "both ends fixed"),
        ("x,y,rssi\n100,0,-90", {"reliability": 90}, "such as 0.9 for 90%"),
        ("x,y,rssi\n100,0,-90\n101,0,-91", {}, "4 places or more, not 1"),
        ("x,y,rssi\n1,0,-90", {}, r"no reading is left \(1 within 10 m"),
        ("lat,lon,rssi\n42,1,-90", {}, "the map is not on Earth"),
        (json.dumps(PROFILE), {}, "bring their own ground"),
    ],
)
def test_bad_range_tests_are_explained(tmp_path, text, keys, message):
    radio = written(tmp_path, IN_METRES + RADIO)
    with pytest.raises(InputError, match=message):
        manetlab.calibrate(radio, written(tmp_path, text, "walk.csv"), **{"sender": (0, 0)} | keys)


@pytest.mark.parametrize(
    ("losses", "message"),
    [([100, -100], "line 2: loss_db"), ([100, []], "line 2: loss_db"), ([300] * 4, "208 dB off the model")],
)
def test_bad_profiles_are_explained(tmp_path, losses, message):
    with pytest.raises(InputError, match=message):
        fit_profiles(tmp_path, losses)


def test_the_picture_lifts_the_diagonal_by_the_excess(tmp_path):
    ax = manetlab.plot_calibration(fit_profiles(tmp_path, [[101.63, 103.63]] * 4))
    lines = {line.get_label(): line.get_xydata() for line in ax.lines}

    assert (len(lines["a reading"]), len(lines["a place's mean"])) == (8, 4)
    assert np.diff(lines["with excess_db = 11.0"]) == pytest.approx(11)
