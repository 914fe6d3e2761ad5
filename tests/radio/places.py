"""The grounds that these tests stand radios on, and range tests that were made up there."""

import json
import warnings
from contextlib import contextmanager
from pathlib import Path

import numpy as np

import manetlab
from manetlab.analysis.radio.setting import as_setting

SAMPLES = Path(__file__).parents[1] / "samples"
HAMLET = SAMPLES / "hamlet/hamlet.toml"  # in degrees, with a hill, a barn, and a jammer that is on in steps 3 and 4
BARN = (1.507, 42.5068)
RADIO = "[radio]\nmhz = 868\npower_dbm = 14\nsensitivity_dbm = -123\ngain_dbi = 2\nexcess_db = 15\n"
IN_METRES = '[map]\ncrs = "metres"\n'
ON_THE_HILL = f'[ground]\nelevation = "{HAMLET.with_suffix(".asc").as_posix()}"\n'
RIDGE = manetlab.Scenario(
    horizon=1,
    map={"area": [0, 0, 3000, 3000]},
    ground={"elevation": Path(__file__).parents[2] / "examples/ridge.asc"},
    radio={"mhz": 868, "power_dbm": 14, "sensitivity_dbm": -123, "excess_db": 15},
    agents=[
        {"id": "north", "source": [100, 2600], "speed": 1},
        {"id": "mast", "source": [2800, 900], "budget": 0, "radio": {"height": 8}},
    ],
)

_TUNNEL = """<osm version="0.6">
  <node id="1" lon="1.502" lat="42.505"/> <node id="2" lon="1.506" lat="42.505"/>
  <node id="3" lon="1.509" lat="42.505"/> <node id="4" lon="1.512" lat="42.505"/>
  <node id="5" lon="1.515" lat="42.505"/> <node id="6" lon="1.518" lat="42.507"/>
  <way id="1"><nd ref="1"/><nd ref="2"/><tag k="highway" v="primary"/></way>
  <way id="2">
    <nd ref="2"/><nd ref="3"/><nd ref="4"/><nd ref="5"/><tag k="highway" v="primary"/><tag k="tunnel" v="yes"/>
  </way>
  <way id="3"><nd ref="5"/><nd ref="6"/><tag k="highway" v="primary"/></way>
</osm>"""


def written(folder, text, name="radio.toml"):
    (folder / name).write_text(text, encoding="utf-8")
    return folder / name


def tunnel(folder):
    """A road whose nodes 3 and 4 are under the hamlet's hill."""
    written(folder, _TUNNEL, "tunnel.osm")
    return written(folder, f'[map]\nfile = "tunnel.osm"\n{ON_THE_HILL}{RADIO}')


def levels(scenario, base, places, heights=(None, None)):
    """The dBm that `link` expects at each place."""
    setting = as_setting(scenario)
    links = (manetlab.link(setting, base, place, heights=heights) for place in places)
    return np.array([link.directions[0].received_dbm for link in links])


def log(folder, header, *columns):
    rows = (",".join(map(str, row)) for row in zip(*columns, strict=True))
    return written(folder, "\n".join([header, *rows]), "walk.csv")


@contextmanager
def notes():
    """Yield a list that holds, after the block, the notes that it gave."""
    texts = []
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield texts
    texts += [str(warning.message) for warning in caught]


def sample(name):
    """A saved answer, to compare with one whose last digits may differ."""
    return rounded(json.loads((SAMPLES / name).read_text()))


def rounded(document):
    return json.loads(json.dumps(document), parse_float=lambda text: round(float(text), 3))
