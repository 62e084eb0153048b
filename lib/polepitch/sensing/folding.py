"""Folds the periods of an alignment pass into one mean period, while the sensor moves.

Thirty-two spokes stand evenly around the outline's centre. Whenever the pair crosses one, its
distance from the centre and the time are noted. The distances give the ellipse. The times give the
true place: at a steady speed, place is a straight line in time. Poles that are stronger or wider
than others average out, and the fit has only 32 points to work on however long the pass was.

The work for each sample is in small integers, so that no collection makes a gap in the pass. It is
also the same at every spoke. More work at one would leave a gap at the same place in each period,
and the straight line across that gap would be learnt as an error of the sensor.
"""

import math

from polepitch.compat import const
from polepitch.fastpath.layout import RADIUS
from polepitch.sensing import refusal
from polepitch.sensing.correction import HARMONICS

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.sensing.outline import Outline

SPOKES = const(32)
_SPOKE_BITS = const(11)  # of a phase, in which 2**16 is one period
_MOST_BACK = const(3072)  # a smaller step back may be noise or a tremble
_MOST_GAP = const(24576)  # between two samples; half a period on looks like half a period back
_LEAST_SAMPLES = const(12)  # in a period
_MOST_SPEED_RATIO = const(3)
_LONGEST_WAIT = const(1 << 21)  # updates from one spoke to the next; many seconds
_EVEN_PERCENT = const(3)  # by which the radius's square may change from one period to the next


class Folding:
    def __init__(self, outline: "Outline") -> None:
        self._direction = outline.direction
        self._sin_middle = outline.sin_high + outline.sin_low >> 1
        self._cos_middle = outline.cos_high + outline.cos_low >> 1
        self._sin_swing = outline.sin_high - outline.sin_low >> 1
        self._cos_swing = outline.cos_high - outline.cos_low >> 1
        self.periods = 0  # whole ones; the first only starts the clock for the others
        # By spoke. A square is that of the radius, and RADIUS stands for the outline's own.
        # A lead is how far the true place is ahead of the spoke, in the units of a phase.
        self._times = [0] * SPOKES
        self._squares = [0] * SPOKES
        self._leads = [0] * SPOKES
        self._square_sums = [0] * SPOKES
        self._lead_sums = [0] * SPOKES
        # The leads as waves, a cosine's and a sine's part for each order, to compare the periods.
        self._parts = [0] * (2 * HARMONICS)
        self._last_parts = [0] * (2 * HARMONICS)  # of the last whole period, until summed up
        self._part_sums = [0] * (2 * HARMONICS)
        self._part_squares = [0] * (2 * HARMONICS)
        self._cosines = [round(256 * math.cos(2 * math.pi * at / SPOKES)) for at in range(SPOKES)]
        self._time = self._angle = self._square = 0  # of the last sample
        self._spoke = -1  # the next one to cross; it counts on from period to period
        self._crossed = self._samples = self._time_sum = self._unevenness = self._gap_cubes = 0
        self._crossed_at = self._longest_wait = self._longest_period = 0
        self._shortest_period = self._period = 4 * _LONGEST_WAIT

    def add(self, sin: int, cos: int, updates: int) -> int:
        """A pair, this many updates after the last. Returns a refusal if the pass ends here."""
        sin = (sin - self._sin_middle << 13) // self._sin_swing * self._direction
        cos = (cos - self._cos_middle << 13) // self._cos_swing
        square = sin * sin + cos * cos >> 13
        if not RADIUS // 10 < square < 5 * RADIUS:
            return refusal.SIGNAL_CHANGED
        angle, last_angle, last_square = _angle(sin, cos), self._angle, self._square
        self._square = square
        if self._spoke < 0:
            self._angle, self._spoke = angle, (angle >> _SPOKE_BITS) + 1
            return refusal.NONE
        turn = (angle - last_angle + 0x8000 & 0xFFFF) - 0x8000
        if not -_MOST_GAP // 2 < turn < _MOST_GAP:
            return refusal.TOO_QUICK
        if turn < 4096 and (square > 2 * last_square or last_square > 2 * square):
            return refusal.SIGNAL_CHANGED
        last_time = self._time
        self._angle, self._time = last_angle + turn, last_time + updates
        self._samples += 1
        self._gap_cubes += (turn + 64 >> 7) ** 3
        while (ahead := (self._spoke << _SPOKE_BITS) - last_angle) <= turn:
            time = last_time + updates * ahead // turn
            verdict = self._cross(time, last_square + (square - last_square) * ahead // turn)
            if verdict:
                return verdict
        if ahead - turn > (1 << _SPOKE_BITS) + _MOST_BACK:
            return refusal.TURNED_BACK
        return refusal.UNSTEADY if self._time - self._crossed_at > self._period >> 2 else 0

    def _cross(self, time: int, square: int) -> int:
        spoke, times = self._spoke & SPOKES - 1, self._times
        period = time - times[spoke]
        if self._crossed:
            self._longest_wait = max(self._longest_wait, time - self._crossed_at)
        if self.periods:
            self._period = period
            self._shortest_period = min(self._shortest_period, period)
            self._longest_period = max(self._longest_period, period)
            if (
                self._longest_period >= _MOST_SPEED_RATIO * self._shortest_period
                or self._longest_wait > self._longest_period >> 2
            ):
                return refusal.UNSTEADY
            self._sum_up(spoke)
            self._unevenness += abs(square - self._squares[spoke])
            # The mean time of the last whole period is free of any error that repeats. It is
            # when the spoke in that period's middle would have been crossed by a perfect sensor.
            middle = spoke ^ SPOKES // 2
            late = SPOKES * times[middle] - self._time_sum - (period >> 1)
            self._note_lead(middle, (late << _SPOKE_BITS) // period)
        self._time_sum += period
        self._crossed_at = times[spoke] = time
        self._squares[spoke] = square
        self._spoke += 1
        self._crossed += 1
        return refusal.NONE if self._crossed % SPOKES else self._end_period()

    def _note_lead(self, spoke: int, lead: int) -> None:
        self._leads[spoke] = lead
        parts, cosines, at = self._parts, self._cosines, 0
        for part in range(0, 2 * HARMONICS, 2):
            at = at + spoke & SPOKES - 1
            parts[part] += lead * cosines[at]
            parts[part + 1] += lead * cosines[at - SPOKES // 4]

    def _end_period(self) -> int:
        if self._samples < _LEAST_SAMPLES:
            return refusal.TOO_QUICK
        self._parts, self._last_parts = self._last_parts, self._parts
        self._samples = 0
        self.periods += 1
        return refusal.NONE

    def _sum_up(self, spoke: int) -> None:
        """Add one spoke's share of the last whole period to the sums, before it is overwritten."""
        middle = spoke ^ SPOKES // 2
        self._square_sums[spoke] += self._squares[spoke]
        self._lead_sums[middle] += self._leads[middle]
        if spoke & 1:  # there are half as many parts as spokes
            part = spoke >> 1
            size = self._last_parts[part] >> 12  # the cosines' 256, and half the number of spokes
            self._last_parts[part] = 0
            self._part_sums[part] += size
            self._part_squares[part] += size * size

    def finish(self) -> None:
        """Sum up the rest of the last whole period. Call it once, before asking for the means."""
        for ahead in range(SPOKES - self._crossed % SPOKES):
            self._sum_up(self._spoke + ahead & SPOKES - 1)

    def steady(self) -> bool:
        """Whether every period took the same time, as with a machine and not with a hand."""
        return self._longest_period - self._shortest_period < self._period >> 5

    def uneven(self) -> bool:
        """Whether the circle's size changes from period to period, as over unequal poles."""
        return self._unevenness > (self._crossed - SPOKES) * (RADIUS * _EVEN_PERCENT // 100)

    def pair(self, spoke: int) -> int:
        """The mean pair at a spoke, in the form of layout.PAIR."""
        radius = math.sqrt(
            max(0, self._sharpened(self._square_sums, spoke)) / (self.periods * RADIUS)
        )
        angle = self._direction * spoke * (2 * math.pi / SPOKES)
        sin = self._sin_middle + round(self._sin_swing * radius * math.sin(angle))
        cos = self._cos_middle + round(self._cos_swing * radius * math.cos(angle))
        return max(0, sin) | max(0, cos) << 16

    def place(self, spoke: int) -> int:
        """The true phase at a spoke, but for an offset that all of them share."""
        lead = round(self._sharpened(self._lead_sums, spoke) / (self.periods - 1))
        return self._direction * ((spoke << _SPOKE_BITS) + lead)

    def _sharpened(self, sums: list[int], spoke: int) -> float:
        """A straight line between two samples cuts the curve short. This puts that back.

        On average it misses by a twelfth of the curvature times the gap's square. A long gap
        holds more spokes than a short one, so the mean square comes from the gaps' cubes.
        """
        gap_square = self._gap_cubes / (self._crossed << 12)  # in spokes
        curvature = sums[spoke - 1] - 2 * sums[spoke] + sums[spoke + 1 & SPOKES - 1]
        return sums[spoke] - curvature * gap_square / 12

    def doubt(self, order: int) -> float:
        """The variance of the mean wave of this order, from how much the periods disagree."""
        count, scatter = self.periods - 1, 0.0
        for part in (2 * order - 2, 2 * order - 1):
            scatter += self._part_squares[part] - self._part_sums[part] ** 2 / count
        return scatter / (count * (count - 1))


def _angle(sin: int, cos: int) -> int:
    """atan2() as a phase, to within three units. A float would be allocated on the heap."""
    up, across = abs(sin), abs(cos)
    slope = (across << 14) // up if up > across else (up << 14) // across
    square = slope * slope >> 14
    # An odd polynomial that is fitted to the arc tangent between slopes of 0 and 1.
    angle = 6103 - (1627 * square >> 14)
    angle = 13400 - (angle * square >> 14)
    angle = (41689 - (angle * square >> 14)) * slope >> 16
    if up > across:
        angle = 0x4000 - angle
    if cos < 0:
        angle = 0x8000 - angle
    return 0x1_0000 - angle if sin < 0 else angle
