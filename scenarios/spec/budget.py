"""The keys of a link budget, which `[radio]` has for everyone and an agent may have for itself."""

import math
import re
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field

from manetlab.scenarios.core.notes import note
from manetlab.scenarios.core.settings import NonNegative, Number, Settings
from manetlab.scenarios.core.units import Length

LOWEST_MHZ = 30  # ITU-R P.1812 holds from here
HIGHEST_MHZ = 6000

_MILLIWATTS = {"mW": 1.0, "W": 1e3, "kW": 1e6}
_POWER = re.compile(r"\s*([-+]?\d+\.?\d*)\s*([a-zA-Z]+)\s*")
_STRONGEST_RADIO_DBM = 47  # 50 W, as in a vehicle
_MOST_DBM = 80


def _in_dbm(value: Any) -> Any:
    """Convert text such as "5 W"."""
    match = _POWER.fullmatch(value) if isinstance(value, str) else None
    if match is None:
        return value
    number, unit = float(match[1]), match[2]
    if unit == "dBm":
        return number
    if unit not in _MILLIWATTS or number <= 0:
        raise ValueError(f'cannot read {value!r}; give a number of dBm, or a power such as "500 mW" or "5 W"')
    return 10 * math.log10(number * _MILLIWATTS[unit])


def _if_meant_as_watts(dbm: float) -> str:
    return f'if you meant watts or milliwatts, write "{dbm:g} W" or "{dbm:g} mW"'


def _possible_power(dbm: float) -> float:
    if not -60 <= dbm <= _MOST_DBM:
        remedy = _if_meant_as_watts(dbm) if dbm > 0 else "is it the sensitivity?"
        raise ValueError(f"no transmitter has {dbm:g} dBm; {remedy}")
    return dbm


def _note_unlikely_power(value: Any) -> Any:
    """A bare number is always dBm, but 0.5 and 50 are far more common as watts."""
    is_bare = isinstance(value, int | float) and not isinstance(value, bool)
    if is_bare and (0 < value < 1 or _STRONGEST_RADIO_DBM < value <= _MOST_DBM):
        watts = 10 ** (value / 10 - 3)
        note(f"power_dbm = {value:g} is {watts:,.4g} W; {_if_meant_as_watts(value)}")
    return value


def _modelled_frequency(mhz: float) -> float:
    if LOWEST_MHZ <= mhz <= HIGHEST_MHZ:
        return mhz
    problem = f"the model of diffraction holds from {LOWEST_MHZ} to {HIGHEST_MHZ:,} MHz, not at {mhz:g}"
    for unit, in_mhz in (("GHz", mhz * 1e3), ("Hz", mhz / 1e6), ("kHz", mhz / 1e3)):
        if LOWEST_MHZ <= in_mhz <= HIGHEST_MHZ:
            raise ValueError(f"{problem}; if that is in {unit}, write {in_mhz:g}")
    raise ValueError(f"{problem}; for such a radio leave out mhz, and give its range")


def _negative(dbm: float) -> float:
    if not -200 <= dbm < 0:
        raise ValueError(f"must be from -200 up to 0, as a receiver hears far less than a milliwatt, not {dbm:g}")
    return dbm


Frequency = Annotated[Number, AfterValidator(_modelled_frequency)]
Power = Annotated[Number, BeforeValidator(_in_dbm), AfterValidator(_possible_power)]
RadioPower = Annotated[Power, BeforeValidator(_note_unlikely_power)]
Sensitivity = Annotated[Number, AfterValidator(_negative)]
Gain = Annotated[Number, Field(ge=-60, le=60)]
AntennaHeight = Annotated[Length, Field(le=20_000)]


class BudgetKeys(Settings):
    """One radio's part in a link budget. As an agent's `radio`, a key that is left out has the value in `[radio]`."""

    power_dbm: RadioPower | None = None
    sensitivity_dbm: Sensitivity | None = None
    gain_dbi: Gain | None = None
    height: AntennaHeight | None = None  # of the antenna above the ground
    excess_db: Annotated[Number, Field(ge=-100, le=100)] | None = None  # trees, bodies, cables
    margin_db: Annotated[NonNegative, Field(le=100)] | None = None  # kept in hand against fading
