"""The alignment run: learn the sensor's offsets, gains and phase error from a slow pass.

While the sensor moves, one pair is noted in each 32nd of a period. The pairs lie on an ellipse,
and the correction is whatever turns that ellipse into a circle.
"""

import math
from array import array

from polepitch.compat import const
from polepitch.fastpath.layout import PAIR, PHASE, UPDATES
from polepitch.sensing.correction import SIXTEENTHS, Correction

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

RUNNING = const(0)
DONE = const(1)
REFUSED = const(2)

_POINTS = const(160)  # five periods, when the pass is slow enough to visit every sector
_SECTOR_BITS = const(11)
_MOST_EMPTY_SECTORS = const(8)
_ROUNDS = const(6)
_MOST_ROUGHNESS = 0.08  # rms distance from the fitted ellipse, in radii
_LEAST_AMPLITUDE = const(250)
_MOST_PHASE_ERROR = 0.27  # tan(30 degrees / 2)


class Alignment:
    def __init__(self, state: "array[int]") -> None:
        self._state = state
        self._pairs = array("i", [0] * _POINTS)
        self._updates = array("i", [0] * _POINTS)
        self._noted = 0
        self._sector = state[PHASE] >> _SECTOR_BITS
        self._direction = 0
        self._visits = bytearray(32)
        self._fit = self._fit_ellipse()
        self.result: Correction | None = None

    def start_again(self) -> None:
        """Forget the pass so far, because the signal was bad."""
        if self._noted < _POINTS:
            self._noted = self._direction = 0

    def step(self) -> int:
        """Do a little of the work, so that the bus is served meanwhile."""
        if self._noted < _POINTS:
            self._note_pair()
            return RUNNING
        for _ in self._fit:
            return RUNNING
        return DONE if self.result else REFUSED

    def _note_pair(self) -> None:
        state = self._state
        while True:
            updates, pair, sector = state[UPDATES], state[PAIR], state[PHASE] >> _SECTOR_BITS
            if updates & ~3 == state[UPDATES] & ~3:
                break
        moved = ((sector - self._sector + 16) & 31) - 16
        # One sector back may be noise at a boundary. More is a reversal, and starts a new pass.
        if moved * self._direction < -1 or (self._direction == 0 and abs(moved) > 1):
            self._direction = 1 if moved > 0 else -1
            self._noted = 0
            self._visits = bytearray(32)
        if moved * self._direction > 0:
            self._sector = sector
            self._visits[sector] += 1
            self._pairs[self._noted] = pair
            self._updates[self._noted] = updates
            self._noted += 1

    def _fit_ellipse(self) -> "Iterator[None]":
        if sum(1 for visits in self._visits if not visits) > _MOST_EMPTY_SECTORS:
            return
        sins = [pair & 0xFFFF for pair in self._pairs]
        coss = [pair >> 16 for pair in self._pairs]
        sin_offset, sin_amplitude = (max(sins) + min(sins)) / 2, (max(sins) - min(sins)) / 2
        cos_offset, cos_amplitude = (max(coss) + min(coss)) / 2, (max(coss) - min(coss)) / 2
        cross = roughness = 0.0
        for _ in range(_ROUNDS):
            if min(sin_amplitude, cos_amplitude) < _LEAST_AMPLITUDE:
                return
            # Each error bends the radius in its own way around the circle. Measure how much of
            # each shape is left, and take that out.
            size = along_sin = along_cos = stretch = tilt = roughness = 0.0
            for n in range(_POINTS):
                sin = (sins[n] - sin_offset) / sin_amplitude
                cos = (coss[n] - cos_offset) / cos_amplitude
                sin, cos = sin + cross * cos, cos + cross * sin
                bulge = (math.sqrt(sin * sin + cos * cos) - 1) / _POINTS
                size += bulge
                along_sin += bulge * sin
                along_cos += bulge * cos
                stretch += bulge * (sin * sin - cos * cos)
                tilt += bulge * sin * cos
                roughness += bulge * bulge * _POINTS
                yield
            sin_offset += 2 * along_sin * sin_amplitude
            cos_offset += 2 * along_cos * cos_amplitude
            sin_amplitude *= 1 + size + 2 * stretch
            cos_amplitude *= 1 + size - 2 * stretch
            cross -= 4 * tilt
        if math.sqrt(roughness) <= _MOST_ROUGHNESS and abs(cross) <= _MOST_PHASE_ERROR:
            self.result = Correction(
                round(sin_offset * SIXTEENTHS),
                round(cos_offset * SIXTEENTHS),
                round(sin_amplitude * SIXTEENTHS),
                round(cos_amplitude * SIXTEENTHS),
                round(cross * 8192),
            )
