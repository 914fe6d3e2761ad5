"""ns-2 movement files, which ns-3 reads too. They are Tcl, but are parsed and never run."""

import math
import re
import reprlib
from collections import defaultdict
from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

from manetlab.scenarios.core import limits
from manetlab.scenarios.core.errors import InputError, blaming
from manetlab.scenarios.io.tables import split_lines
from manetlab.scenarios.spec.motion import Tracks
from manetlab.scenarios.traces.label import Label
from manetlab.scenarios.traces.recording import Course, Recording

_MOVES_A_NODE = re.compile(r"\$node_?\([^()]*\)\s+(setdest|set\s+[XY]_)")
_COMMAND = re.compile(
    r"""(?:\$ns_?\s+at\s+(?P<time>\S+)\s+["{]\s*)?
    \\?\$node_?\((?P<node>[0-9]{1,18})\)\s+(?:setdest|set\s+(?P<axis>[XY])_)\s
    (?P<numbers>[^"}]*)(?(time)["}])""",
    re.VERBOSE,
)
_AT_THE_START = -math.inf
_HASTE = 1 + 1e-12  # rounding must not leave a node short of its place when the step ends

Fix = tuple[float, float, float]


class Command(NamedTuple):
    time: float
    axis: str | None  # X or Y for a jump, and None for `setdest`
    numbers: list[float]


def looks_like_ns2(text: str) -> bool:
    return "$node" in text


def parse_ns2(text: str) -> Recording:
    commands: dict[int, list[Command]] = defaultdict(list)
    for number, line in enumerate(split_lines(text), 1):
        for words in line.partition("#")[0].split(";"):
            if _MOVES_A_NODE.search(words):
                node, command = _parse_command(words.strip(), number)
                commands[node].append(command)
    courses = {}
    for node in sorted(commands):
        with blaming(f"node {node}"):
            courses[str(node)] = Course.through(_fixes(sorted(commands[node], key=lambda command: command.time)))
    return Recording(courses)


def _parse_command(words: str, line: int) -> tuple[int, Command]:
    match = _COMMAND.fullmatch(words)
    try:
        numbers = [float(word) for word in (match["time"] or "0", *match["numbers"].split())] if match else []
    except ValueError:
        numbers = []
    if not match or len(numbers) not in ((2,) if match["axis"] else (4, 5)):  # the fifth is BonnMotion's height
        raise InputError(
            f"line {line}: cannot read {reprlib.repr(words)}; Tcl is never run, so write plain numbers, "
            'as in $ns_ at 2.5 "$node_(0) setdest X Y SPEED"'
        )
    time, *values = numbers
    if not all(abs(value) <= limits.COORDINATE for value in numbers):
        raise InputError(f"line {line}: a number is not finite, or is over {limits.COORDINATE:g}")
    if time < 0 or (not match["axis"] and values[-1] < 0):
        raise InputError(f"line {line}: a time or a speed cannot be negative")
    is_start = match["axis"] and not match["time"]
    return int(match["node"]), Command(_AT_THE_START if is_start else time, match["axis"], values)


def _fixes(commands: list[Command]) -> list[Fix]:
    """Act out one node's commands. The last fix is always where it will come to rest."""
    start = {command.axis: command.numbers[0] for command in commands if command.axis and command.time <= 0}
    if len(start) < 2:
        raise InputError("it has no start position; set its X_ and Y_")
    fixes = [(0.0, start["X"], start["Y"])]
    for time, axis, numbers in commands:
        if time == _AT_THE_START:
            continue
        x, y = _stop(fixes, time)
        if axis:
            fixes.append((time, numbers[0], y) if axis == "X" else (time, x, numbers[0]))
        elif speed := numbers[-1]:
            fixes.append((time + math.dist((x, y), numbers[:2]) / speed, numbers[0], numbers[1]))
    return fixes


def _stop(fixes: list[Fix], time: float) -> tuple[float, float]:
    """End the node's present leg or rest at `time`, and return where that leaves it."""
    arrives, x, y = fixes[-1]
    if arrives > time:
        fixes.pop()
        left, from_x, from_y = fixes[-1]
        share = (time - left) / (arrives - left)
        x, y = from_x + share * (x - from_x), from_y + share * (y - from_y)
    fixes.append((time, x, y))
    return x, y


def ns2_lines(tracks: Tracks, step_seconds: float) -> Iterator[str]:
    """Write each move of each agent as a `setdest` that arrives as the step ends."""
    label = Label.of(tracks)
    yield label.comment
    for node, track in enumerate(tracks.xy):
        places = label.shifted(track).tolist()
        for axis, value in zip("XYZ", (*places[0], 0.0)):
            yield f"$node_({node}) set {axis}_ {value!r}\n"
        for step, (here, there) in enumerate(pairwise(places)):
            if here != there:
                leaves, arrives = step * step_seconds, (step + 1) * step_seconds
                speed = math.dist(here, there) / (arrives - leaves) * _HASTE
                yield f'$ns_ at {leaves!r} "$node_({node}) setdest {there[0]!r} {there[1]!r} {speed!r}"\n'
