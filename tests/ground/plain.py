"""Path loss and links on real ground, written from the definitions and with no thought of speed."""

import math

import numpy as np
import shapely

EARTH = 8500


def knife_edge(nu):
    return 6.9 + 20 * math.log10(math.hypot(nu - 0.1, 1) + nu - 0.1) if nu > -0.78 else 0.0


def bullington(ghz, length, km, heights, tx, rx):
    """P.1812, equations 13 to 21, as they are printed there."""
    wavelength = 0.2998 / ghz
    raised = heights + 500 * km * (length - km) / EARTH
    slope_tx = ((raised - tx) / km).max()
    if slope_tx < (rx - tx) / length:
        ray = (tx * (length - km) + rx * km) / length
        nu = ((raised - ray) * np.sqrt(0.002 * length / (wavelength * km * (length - km)))).max()
    else:
        slope_rx = ((raised - rx) / (length - km)).max()
        edge = (rx - tx + slope_rx * length) / (slope_tx + slope_rx)
        ray = (tx * (length - edge) + rx * edge) / length
        nu = (tx + slope_tx * edge - ray) * math.sqrt(0.002 * length / (wavelength * edge * (length - edge)))
    loss = knife_edge(nu)
    return loss + (1 - math.exp(-loss / 6)) * (10 + 0.02 * length)


def first_term(ghz, radius, length, tx, rx):
    conduction = 18 * 0.003 / ghz
    k = 0.036 * (radius * ghz) ** (-1 / 3) * (21**2 + conduction**2) ** -0.25 * math.hypot(22, conduction)
    beta = (1 + 1.6 * k**2 + 0.67 * k**4) / (1 + 4.5 * k**2 + 1.53 * k**4)
    x = 21.88 * beta * (ghz / radius**2) ** (1 / 3) * length
    loss = -(11 + 10 * math.log10(x) - 17.6 * x) if x >= 1.6 else 20 * math.log10(x) + 5.6488 * x**1.425
    for height in (tx, rx):
        b = 0.9575 * beta**2 * (ghz**2 / radius) ** (1 / 3) * height
        gain = 17.6 * (b - 1.1) ** 0.5 - 5 * math.log10(b - 1.1) - 8 if b > 2 else 20 * math.log10(b + 0.1 * b**3)
        loss -= max(gain, 2 + 20 * math.log10(k))
    return loss


def spherical(ghz, length, tx, rx):
    roots = tx**0.5 + rx**0.5
    if length >= (0.002 * EARTH) ** 0.5 * roots:
        return first_term(ghz, EARTH, length, tx, rx)
    c, m = (tx - rx) / (tx + rx), 250 * length**2 / (EARTH * (tx + rx))
    b = 2 * ((m + 1) / (3 * m)) ** 0.5 * math.cos(math.pi / 3 + math.acos(1.5 * c * (3 * m / (m + 1) ** 3) ** 0.5) / 3)
    p, q = length * (1 + b) / 2, length * (1 - b) / 2
    have = ((tx - 500 * p**2 / EARTH) * q + (rx - 500 * q**2 / EARTH) * p) / length
    need = 17.456 * (p * q * 0.2998 / ghz / length) ** 0.5
    return max(1 - have / need, 0) * max(first_term(ghz, 500 * (length / roots) ** 2, length, tx, rx), 0)


def smooth_surface(km, ground, tx, rx):
    """Its height at both ends: the least-squares line through the ground, lowered under any obstruction."""
    fine = np.linspace(0, km[-1], 4001)
    middles = (fine[1:] + fine[:-1]) / 2
    ends = np.polyval(np.polyfit(middles, np.interp(middles, km, ground), 1), [0, km[-1]])
    above = (ground - np.interp(km, [0, km[-1]], [tx, rx]))[1:-1]
    if above.max() > 0:
        angles = np.array([(above / km[1:-1]).max(), (above / (km[-1] - km[1:-1])).max()])
        ends -= above.max() * angles / angles.sum()
    return np.minimum(ends, ground[[0, -1]])


def walls_between(buildings, one, other):
    """The metres from `one` to each wall on the way, and its height."""
    path = shapely.LineString([one, other])
    found = []
    for ring, height in zip(buildings.rings, buildings.heights):
        for point in shapely.get_coordinates(path.intersection(shapely.LineString(ring))):
            found.append((math.dist(one, point), height))
    return found


def path_loss(ground, mhz, one, one_height, other, other_height):
    ghz = mhz / 1000
    metres = max(math.dist(one, other), 1)
    points = max(math.ceil(metres / ground.relief.cell), 8) + 1
    km = np.linspace(0, metres / 1000, points)
    heights = ground.relief.heights_at(np.linspace(one, other, points))
    tx, rx = heights[0] + one_height, heights[-1] + other_height

    inner_km, tops = list(km[1:-1]), list(heights[1:-1])
    for along, height in walls_between(ground.buildings, one, other) if math.dist(one, other) > 2 else ():
        inner_km.append(np.clip(along, 1, metres - 1) / 1000)
        tops.append(np.interp(along / 1000, km, heights) + height)

    length = km[-1]
    effective = [tx, rx] - smooth_surface(km, heights, tx, rx)
    beyond_smooth = spherical(ghz, length, *effective) - bullington(ghz, length, km[1:-1], 0, *effective)
    free_space = 92.4 + 20 * math.log10(ghz) + 20 * math.log10(math.hypot(length, (tx - rx) / 1000))
    return free_space + bullington(ghz, length, np.array(inner_km), np.array(tops), tx, rx) + max(beyond_smooth, 0)


def own(scenario, agent, key):
    values = getattr(scenario.agents[agent].radio, key, None), getattr(scenario.radio, key), 0
    return next(value for value in values if value is not None)


def received(scenario, place, power_dbm, gain_dbi, height, receiver, xy):
    loss = path_loss(
        scenario.world.budget.ground, scenario.radio.mhz, place, height, xy[receiver], own(scenario, receiver, "height")
    )
    return power_dbm + gain_dbi + own(scenario, receiver, "gain_dbi") - loss - own(scenario, receiver, "excess_db")


def signal(scenario, sender, receiver, xy):
    keys = (own(scenario, sender, key) for key in ("power_dbm", "gain_dbi", "height"))
    return received(scenario, xy[sender], *keys, receiver, xy)


def spare_db(scenario, step, sender, receiver, xy, interferers=()):
    """By how much the receiver hears the sender, with everyone at these (agents, 2) and the jammers standing still."""
    radio = scenario.radio
    levels = [signal(scenario, other, receiver, xy) for other in interferers]
    for jammer in scenario.jammers:
        if jammer.active(scenario.horizon)[step]:
            height = jammer.height or radio.height
            levels.append(received(scenario, jammer.position, jammer.power_dbm, radio.gain_dbi, height, receiver, xy))
    needed = own(scenario, receiver, "sensitivity_dbm")
    if levels:
        needed = max(needed, 10 * math.log10(sum(10 ** (level / 10) for level in levels)) + radio.capture_db)
    return signal(scenario, sender, receiver, xy) - own(scenario, receiver, "margin_db") - needed
