"""The link model's plain twin, written from the definitions in docs/model.md and docs/simulator.md."""

import itertools
import math

SLACK = 1e-9


def jamming(radio, place, jammers):
    """`jammers` lists (position, power)."""
    exponent = radio.exponent if radio.channel == "sinr" else 2
    return sum(power / max(math.dist(place, position), 1e-9) ** exponent for position, power in jammers)


def decodes(radio, sender, sender_range, receiver, jammers):
    distance = max(math.dist(sender, receiver), 1e-9)
    energy = jamming(radio, receiver, jammers)
    if radio.channel == "disk":
        return distance <= sender_range + SLACK and energy < (radio.jam_threshold or math.inf)
    noise = radio.noise or radio.jam_threshold or 1
    capture = 10 ** (radio.capture_db / 10)
    signal = capture * noise * ((sender_range + SLACK) / distance) ** radio.exponent
    return signal >= capture * (noise + energy)


def linked(radio, one, one_range, other, other_range, jammers):
    return decodes(radio, one, one_range, other, jammers) and decodes(radio, other, other_range, one, jammers)


def links(radio, places, ranges, jammers):
    pairs = itertools.combinations(range(len(places)), 2)
    return [(i, j) for i, j in pairs if linked(radio, places[i], ranges[i], places[j], ranges[j], jammers)]


def known_jammers(world, step):
    tables = zip(world.jamming.positions[step], world.jamming.powers[step], world.jamming.known)
    return [(position, power) for position, power, known in tables if known]
