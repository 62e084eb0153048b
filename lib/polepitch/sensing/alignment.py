"""The alignment run: learn a sensor's errors from one slow, steady pass of five periods.

One pair is noted in each 32nd of a period, with its time. The pairs give the ellipse, and the
times give what error is left. A pass that is jerky or out of shape is refused.
"""

import math
from array import array

from polepitch.compat import const
from polepitch.fastpath.layout import COUNT_MASK, PAIR, PHASE, RADIUS, TRIPS, UPDATES
from polepitch.sensing import residual
from polepitch.sensing.correction import SETTINGS, Correction
from polepitch.sensing.ellipse import Ellipse
from polepitch.storage.settings import allows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

RUNNING = const(0)
DONE = const(1)
REFUSED = const(2)

_POINTS = const(160)
_SECTOR_BITS = const(11)
_MOST_EMPTY_SECTORS = const(8)
_LEAST_STEP = const(28)  # 3.5 ADC counts; less could be noise
_MOST_SPEED_RATIO = const(3)
_MOST_PERIODS_FOR_WAVES = const(7)  # beyond it the points are too few to a period
# No sensor has larger waves than these, so they come from motion in step with the scale.
_MOST_WAVES_UM = (3, 6, 3, 12, 4, 4, 4, 4)


class Workspace:
    """Taken at the start, since later a small heap has no gaps this long.

    These are arrays, because in a list each float is an object of its own.
    """

    def __init__(self) -> None:
        self.integers = [array("i", range(_POINTS)) for _ in range(3)]
        self.floats = [array("f", range(_POINTS)) for _ in range(3)]


class Alignment:
    def __init__(self, state: "array[int]", workspace: Workspace) -> None:
        self._state = state
        self._pairs, self._updates, self._phases = workspace.integers
        self._floats = workspace.floats
        self._noted = self._direction = self._trips = 0
        self._sector = state[PHASE] >> _SECTOR_BITS
        self._fitting = self._fit()
        self.result: Correction | None = None

    def step(self) -> int:
        """Do a little of the work, so that the bus is served meanwhile."""
        if self._noted < _POINTS:
            self._note_pair()
            return RUNNING
        for _ in self._fitting:
            return RUNNING
        return DONE if self.result else REFUSED

    def _note_pair(self) -> None:
        state = self._state
        updates, pair = state[UPDATES], state[PAIR]
        if (state[UPDATES] - updates) & COUNT_MASK > 8:  # held up, so the time would be wrong
            return
        sector = state[PHASE] >> _SECTOR_BITS
        moved = ((sector - self._sector + 16) & 31) - 16
        if state[TRIPS] != self._trips:  # the signal was bad
            self._trips, self._sector = state[TRIPS], sector
            self._noted = self._direction = 0
            return
        # One sector back may be noise at a boundary. More is a reversal, and starts a new pass.
        if moved * self._direction < -1 or (self._direction == 0 and abs(moved) > 1):
            self._direction = 1 if moved > 0 else -1
            self._noted = 0
        if moved * self._direction > 0:
            self._sector = sector
            self._pairs[self._noted] = pair
            self._updates[self._noted] = updates
            self._noted += 1

    def _fit(self) -> "Iterator[None]":
        correction = self._first_guess()
        ellipse = Ellipse(correction)
        phases, times = self._phases, self._updates
        bulges, teeth, shape = self._floats
        yield from self._settle(ellipse, 5)
        if not _is_plausible(correction):
            return
        for at in self._corrected(ellipse):
            bulges[at] = ellipse.bulge
            teeth[at] = _bulge_of_a_step(ellipse, self._pairs[at])
            if at & 7 == 0:
                yield
        yield from residual.remove_waves(phases, shape, bulges, teeth)
        step = -residual.dot(bulges, teeth) / (0.01 + residual.dot(teeth, teeth))
        if abs(step) >= _LEAST_STEP:
            correction.adc_step = round(step)
        yield from self._settle(ellipse, 3)
        if ellipse.worst_bulge > RADIUS // 8 or not _is_plausible(correction):
            return

        for at in self._corrected(ellipse):
            if at & 15 == 0:
                yield
        for at in range(_POINTS - 1, -1, -1):
            times[at] = (times[at] - times[0]) & COUNT_MASK
        if not _is_even(phases, times):
            return
        if abs(phases[-1] - phases[0]) >> 16 < _MOST_PERIODS_FOR_WAVES:
            yield from residual.fit(phases, times, correction.waves, self._floats)
        for (a, b), most_um in zip(correction.waves, _MOST_WAVES_UM):
            if math.sqrt(a * a + b * b) > most_um * 65.536:
                return
        self.result = correction

    def _settle(self, ellipse: Ellipse, rounds: int) -> "Iterator[None]":
        for _ in range(rounds):
            if _is_plausible(ellipse.correction):
                ellipse.begin()
                for at, pair in enumerate(self._pairs):
                    ellipse.add(pair)
                    if at & 15 == 0:
                        yield
                ellipse.adjust_levels(1)
                ellipse.adjust_shape()

    def _corrected(self, ellipse: Ellipse) -> "Iterator[int]":
        """Each pair's place, once the ellipse has corrected it and its unwrapped phase is noted."""
        ellipse.begin()
        for at, pair in enumerate(self._pairs):
            ellipse.add(pair)
            phase = round(math.atan2(ellipse.sin, ellipse.cos) * 32768 / math.pi)
            last = self._phases[at - 1] if at else phase
            self._phases[at] = last + ((phase - last + 0x8000) & 0xFFFF) - 0x8000
            yield at

    def _first_guess(self) -> Correction:
        guess = Correction()
        guess.sin_offset, guess.sin_amplitude = self._middle_and_swing(guess, 0)
        guess.cos_offset, guess.cos_amplitude = self._middle_and_swing(guess, 16)
        guess.aligned = 1
        return guess

    def _middle_and_swing(self, guess: Correction, shift: int) -> tuple[int, int]:
        low = guess.level(min(pair >> shift & 0xFFFF for pair in self._pairs))
        high = guess.level(max(pair >> shift & 0xFFFF for pair in self._pairs))
        return (high + low) // 2, (high - low) // 2


def _bulge_of_a_step(ellipse: Ellipse, pair: int) -> float:
    """What an adc_step of one adds to the radius here. Apart from a gain, it is a sawtooth."""
    known = ellipse.correction
    sin_tooth, cos_tooth = 512 - (pair + 512 & 1023), 512 - ((pair >> 16) + 512 & 1023)
    along_sin = sin_tooth * ellipse.sin / known.sin_amplitude
    return (along_sin + cos_tooth * ellipse.cos / known.cos_amplitude) / 1024


def _is_plausible(correction: Correction) -> bool:
    values = correction.values()
    return all(allows(setting, values[setting[0]]) for setting in SETTINGS)


def _is_even(phases: "array[int]", times: "array[int]") -> bool:
    """In its cover of the circle, and in its speed."""
    if len({phase >> _SECTOR_BITS & 31 for phase in phases}) < 32 - _MOST_EMPTY_SECTORS:
        return False
    slowest, fastest = 1e9, 0.0
    for at in range(len(phases) - 2):
        speed = abs(phases[at + 2] - phases[at]) / max(1, times[at + 2] - times[at])
        slowest, fastest = min(slowest, speed), max(fastest, speed)
    return fastest < _MOST_SPEED_RATIO * slowest
