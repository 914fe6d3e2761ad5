"""The link model that jammers are placed for: that of a scenario on the unit disk channel."""

from manetlab.scenarios.links.discs import DiscModel, disc_model
from manetlab.scenarios.spec.radio import Radio

POWER = 1.0  # of every jammer that is placed


def model_at(level: float) -> DiscModel:
    """The link model of a scenario whose `jam_threshold` is this level. The radios' range plays no part in jamming."""
    return disc_model(Radio(range=1, jam_threshold=level))


EXPONENT = model_at(1).jamming_exponent
