"""`--radio` on the `solve` commands."""

import json
from pathlib import Path

import pytest

import manetlab

RADIO = """
[ground]
elevation = "hill.asc"

[radio]
mhz = 868
power_dbm = 14
sensitivity_dbm = -110
excess_db = 10
height = 5
"""
# A hill in the middle of a square, which hides each corner from the opposite one.
HILL = "ncols 3\nnrows 3\nxllcenter 0\nyllcenter 0\ncellsize 400\n0 0 0\n0 200 0\n0 0 0\n"
SITES = "id,x,y\na,0,0\nb,800,0\nc,800,800\nd,0,800\n"


@pytest.fixture(autouse=True)
def round_a_hill(command):
    for name, text in {"radio.toml": RADIO, "hill.asc": HILL, "sites.csv": SITES}.items():
        Path(name).write_text(text)


@pytest.mark.parametrize(
    ("line", "key", "value"),
    [
        ("schedule --method svc", "frame", 4),
        ("backbone --method add", "objective", 2),
        ("critical-nodes --remove 2 --method independent-set", "connected_pairs", 0),
    ],
)
def test_the_hill_leaves_a_ring(command, line, key, value):
    assert json.loads(command(f"solve {line} sites.csv --radio radio.toml --json").out)[key] == value


def test_powers_are_shown_in_dbm_and_saved_as_ever(command):
    printed = command("solve power sites.csv --radio radio.toml --method greedy -o real.json --plot real.svg").out
    command("solve power sites.csv --method greedy -o discs.json")
    real, discs = (json.loads(Path(name).read_text()) for name in ("real.json", "discs.json"))
    assert real.keys() == discs.keys()
    assert f"Total power {real['objective']:,.6g} mW (" in printed

    shown = dict(entry.split() for entry in printed.splitlines()[1].removeprefix("In dBm: ").split(", "))
    for name, milliwatts in real["power"].items():
        assert milliwatts == pytest.approx(10 ** (float(shown[name]) / 10))


def test_pictures_show_the_relief():
    network = manetlab.read_network("sites.csv", radio="radio.toml")
    assert len(manetlab.plot_backbone(network, manetlab.solve_backbone(network, method="add")).images) == 1
    costs = manetlab.read_costs("sites.csv", radio="radio.toml")
    assert len(manetlab.plot_power(costs, manetlab.solve_power(costs, method="greedy")).images) == 1


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("schedule sites.csv --range 5", "either --range or --radio"),
        ("power sites.csv --exponent 3", "the exponent does not go with --radio"),
        ("jam-nodes sites.csv --sites sites.csv --level 1", "by distance alone, not by real ground"),
        ("power --costs sites.csv", "in place of --costs"),
        ("power three.csv --method greedy", "even with all at full power, 'a', 'c' have fewer than two links"),
        ("schedule sites.csv -o radio.toml", "also the input"),
        ("backbone sites.csv -o hill.asc", "also the input"),
        ("critical-nodes sites.csv --remove 1 -o hill.asc", "also the input"),
        ("power sites.csv -o hill.asc", "also the input"),
    ],
)
def test_what_does_not_go_with_a_radio_file_is_refused(command, line, message):
    Path("three.csv").write_text(SITES.removesuffix("d,0,800\n"))
    assert message in command(f"solve {line} --radio radio.toml", code=2).err
    assert (Path("radio.toml").read_text(), Path("hill.asc").read_text()) == (RADIO, HILL)


def test_radios_that_are_discs_are_refused(command):
    Path("radio.toml").write_text("[radio]\nrange = 900")
    assert "radio.toml: these radios are discs" in command("solve schedule sites.csv --radio radio.toml", code=2).err
