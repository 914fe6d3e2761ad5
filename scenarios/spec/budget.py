"""The keys of a link budget, which `[radio]` has for everyone and an agent may have for itself."""

import math
import re
import reprlib
from typing import Annotated, Any

from pydantic import AfterValidator, BeforeValidator, Field, ValidatorFunctionWrapHandler, WrapValidator

from manetlab.scenarios.core.notes import note
from manetlab.scenarios.core.settings import NonNegative, Number, Settings
from manetlab.scenarios.core.units import Length, text_with_unit

LOWEST_MHZ = 30  # ITU-R P.1812 holds from here
HIGHEST_MHZ = 6000

_MILLIWATTS = {"mw": 1.0, "w": 1e3, "watt": 1e3, "watts": 1e3, "kw": 1e6}
_POWER = re.compile(r"([-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?)\s*([a-z]+)")
_LEAST_DBM = -60
_STRONGEST_RADIO_DBM = 47  # 50 W, as in a vehicle
_MOST_DBM = 80


def _in_dbm(value: Any) -> Any:
    """Convert text such as "5 W"."""
    text = text_with_unit(value)
    if text is None:
        return value
    match = _POWER.fullmatch(text.lower())
    if match is None or match[2] not in ("dbm", *_MILLIWATTS):
        raise ValueError(
            f'cannot read {reprlib.repr(text)}; give a number of dBm, or a power such as "0.5 W" or "25 mW"'
        )
    number, unit = float(match[1]), match[2]
    if unit == "dbm":
        return number
    dbm = 10 * math.log10(number * _MILLIWATTS[unit]) if number > 0 else -math.inf
    if not _LEAST_DBM <= dbm <= _MOST_DBM:
        raise ValueError(f"no transmitter has {reprlib.repr(text)}; check its unit")
    return dbm


def _if_meant_as_watts(dbm: float) -> str:
    return f'if you meant watts or milliwatts, write "{dbm:g} W" or "{dbm:g} mW"'


def _possible_power(dbm: float) -> float:
    if not _LEAST_DBM <= dbm <= _MOST_DBM:
        remedy = _if_meant_as_watts(dbm) if dbm > 0 else "is it the sensitivity?"
        raise ValueError(f"no transmitter has {dbm:g} dBm; {remedy}")
    return dbm


def _note_unlikely_power(value: Any, as_dbm: ValidatorFunctionWrapHandler) -> float:
    """A bare number is always dBm, but 0.5 and 50 are far more common as watts."""
    dbm = as_dbm(value)
    if text_with_unit(value) is None and (0 < dbm < 1 or dbm > _STRONGEST_RADIO_DBM):
        note_perhaps_watts(dbm)
    return dbm


def note_perhaps_watts(dbm: float) -> None:
    milliwatts = 10 ** (dbm / 10)
    power = f"{milliwatts:.2g} mW" if milliwatts < 1000 else f"{milliwatts / 1000:,.0f} W"
    note(f'power_dbm = {dbm:g} is {power}; {_if_meant_as_watts(dbm)}, and if not, "{dbm:g} dBm"')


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
RadioPower = Annotated[Power, WrapValidator(_note_unlikely_power)]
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
