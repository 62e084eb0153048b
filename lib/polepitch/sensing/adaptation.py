"""Follows slow drift of the offsets and amplitudes, after an alignment.

It cannot run away. It learns only from a full circle of fresh pairs, so never at standstill; it
drops a circle that is out of shape; and it stays within fixed bounds around the stored values.
What it has learnt is not stored.

Unequal poles bend each circle in another way, which is no drift. Where the size changes from one
circle to the next, it therefore learns only from the mean of many.

Each time it takes out half of what it finds, since the rest may be noise. By itself, that would
stay two circles behind a steady drift. So on a scale whose poles are all the same, it also learns
each level's trend, and goes on by that much with every circle.
"""

from polepitch.compat import const
from polepitch.fastpath.layout import FINE_BITS, PAIR, PHASE, RADIUS, TRIPS, VELOCITY
from polepitch.sensing.correction import Correction
from polepitch.sensing.ellipse import Ellipse

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.fastpath.control import FastPath

_SECTORS = const(28)  # as many as a small integer has bits for
_ALL_SECTORS = const(0x0FFF_FFFF)
_CAUTION = const(2)
_MOST_DRIFT_PERCENT = const(15)  # of the amplitude
_LIKE_SIZE = const(_SECTORS * 128)  # in a circle's sum of bulges: 1.6% of the radius
_SAME_SIZE = const(_SECTORS * 20)  # 0.25%, which is little more than a good sensor's noise
_IN_A_ROW = const(4)  # circles, before the poles count as alike, or as the same
_UNEQUAL_CIRCLES = const(32)  # more would overflow the ellipse's sums


class Adaptation:
    def __init__(self, fast: "FastPath", stored: Correction) -> None:
        self._fast = fast
        self._stored = stored
        self.correction = Correction(stored.values())  # the one in force
        self._ellipse = Ellipse(self.correction)
        self._visited = self._trips = self._circles = 0
        self._size = self._last_size = self._alike = self._same = 0
        self._trends = [0] * 4  # how far each offset and amplitude drifts in two circles
        self._most_velocity = (2 * fast.update_ns << FINE_BITS) // 1000  # 2 periods a millisecond

    def step(self) -> None:
        state = self._fast.state
        if self._visited == _ALL_SECTORS:
            self._learn(state[TRIPS])
            return
        sector = 1 << (state[PHASE] * _SECTORS >> 16)
        if not self._visited & sector and abs(state[VELOCITY]) < self._most_velocity:
            self._visited |= sector
            self._ellipse.add(state[PAIR])
            self._size += self._ellipse.bulge

    def _learn(self, trips: int) -> None:
        ellipse, now, stored = self._ellipse, self.correction, self._stored
        change = abs(self._size - self._last_size)
        self._alike = min(self._alike + 1, _IN_A_ROW) if change < _LIKE_SIZE else 0
        self._same = min(self._same + 1, _IN_A_ROW) if change < _SAME_SIZE else 0
        self._last_size, self._size, self._visited = self._size, 0, 0
        self._circles += 1
        good, many = trips == self._trips, self._circles == _UNEQUAL_CIRCLES
        if good and self._alike < _IN_A_ROW and not many:
            return
        if good and (many or ellipse.worst_bulge < RADIUS // 5):
            sin, sin_size = now.sin_offset, now.sin_amplitude
            cos, cos_size = now.cos_offset, now.cos_amplitude
            ellipse.adjust_levels(_CAUTION)
            now.sin_offset = self._follow(0, sin, now.sin_offset, stored.sin_offset)
            now.cos_offset = self._follow(1, cos, now.cos_offset, stored.cos_offset)
            now.sin_amplitude = self._follow(2, sin_size, now.sin_amplitude, stored.sin_amplitude)
            now.cos_amplitude = self._follow(3, cos_size, now.cos_amplitude, stored.cos_amplitude)
            self._fast.set_correction(now)
        ellipse.begin()
        self._circles, self._trips = 0, trips

    def _follow(self, which: int, before: int, level: int, stored: int) -> int:
        """A level that was just adjusted, with its trend and within bounds. Odd ones are cos's."""
        amplitude = self._stored.cos_amplitude if which & 1 else self._stored.sin_amplitude
        trend = 0
        if self._same == _IN_A_ROW:  # and at most 0.4% in a circle
            trend = _within(self._trends[which] + level - before, 0, amplitude >> 7)
        self._trends[which] = trend
        return _within(level + (trend >> 1), stored, amplitude * _MOST_DRIFT_PERCENT // 100)


def _within(value: int, middle: int, room: int) -> int:
    return max(middle - room, min(middle + room, value))
