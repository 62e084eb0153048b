"""The error that is left once the pairs lie on a circle, found with time as the ruler.

At a steady speed, place is a straight line in time. Whatever wobbles around that line in step with
the scale is the sensor's error. It is kept as waves, of one to eight to a period.
"""

import math

from polepitch.compat import const
from polepitch.sensing.correction import HARMONICS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

BLOCK = const(32)  # points; about one period
_REACH = const(16)
_ROUNDS = const(3)
_LEAST_CERTAINTY = const(12)  # a wave's square, over that of its own uncertainty
_RADIANS = math.pi / 32768


def fit(phases: list[int], times: list[int], waves: list[tuple[int, int]]) -> "Iterator[None]":
    """Fill `waves` from unwrapped phases. It pauses now and then.

    A hand is not steady, so a wave counts only if every period shows much the same.
    """
    places = [float(phase - phases[0]) for phase in phases]
    blocks = len(phases) // BLOCK - 1
    found = [[0.0, 0.0] for _ in range(HARMONICS)]
    for _ in range(_ROUNDS):
        wobble = []
        for at in range(_REACH, _REACH + blocks * BLOCK):
            wobble.append(_off_the_line(places, times, at))
            if at & 7 == 0:
                yield
        for order in range(1, HARMONICS + 1):
            shapes = _wave(phases, order)
            yield
            doubt = 0.0
            for part, shape in enumerate(shapes):
                sizes = [0.0] * blocks
                for at, error in enumerate(wobble):
                    sizes[at // BLOCK] += error * shape[_REACH + at] * (2 / BLOCK)
                mean = sum(sizes) / blocks
                doubt += sum([(size - mean) ** 2 for size in sizes]) / (blocks - 1) / blocks
                found[order - 1][part] += mean
                yield
                places = [place - mean * height for place, height in zip(places, shape)]
                yield
            a, b = found[order - 1]
            certain = a * a + b * b > _LEAST_CERTAINTY * doubt
            waves[order - 1] = (round(a), round(b)) if certain else (0, 0)


def remove_waves(phases: list[int], *series: list[float]) -> "Iterator[None]":
    """Take the mean and the even waves out of each series, so that only its sharp features stay."""
    for order in range(0, HARMONICS + 1, 2):
        for shape in _wave(phases, order):
            power = 1e-6 + sum([height * height for height in shape])
            for values in series:
                size = sum([value * height for value, height in zip(values, shape)]) / power
                values[:] = [value - size * height for value, height in zip(values, shape)]
                yield


def _wave(phases: list[int], order: int) -> tuple[list[float], list[float]]:
    angles = [(order * phase & 0xFFFF) * _RADIANS for phase in phases]
    return [math.cos(angle) for angle in angles], [math.sin(angle) for angle in angles]


def _off_the_line(places: list[float], times: list[int], at: int) -> float:
    """How far a point lies from the line through the period around it."""
    first, end = at - _REACH, at + _REACH
    speed = (places[end] - places[first]) / (times[end] - times[first])
    late = (BLOCK * times[at] - sum(times[first:end])) / BLOCK
    return places[at] - sum(places[first:end]) / BLOCK - speed * late
