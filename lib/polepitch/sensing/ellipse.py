"""Fits a correction to pairs of samples, with integers only. Nothing here allocates.

Corrected pairs should lie on a circle. Each kind of error bends the radius in its own way around
it: an offset once a period, unequal gains or a phase error twice, a third harmonic four times. So
measure how much of each shape is left, take that out, and repeat.
"""

from polepitch.compat import const
from polepitch.fastpath.layout import RADIUS
from polepitch.sensing.correction import gain

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.sensing.correction import Correction

_FAR = const(16_000)  # twice the radius; beyond it the products below would grow too large


class Ellipse:
    def __init__(self, correction: "Correction") -> None:
        self.correction = correction
        self.sin = self.cos = self.bulge = 0  # of the last pair, corrected
        self.begin()

    def begin(self) -> None:
        self._sin_gain = gain(self.correction.sin_amplitude)
        self._cos_gain = gain(self.correction.cos_amplitude)
        self._pairs = 0
        self.worst_bulge = 0  # from the expected radius
        self._size = self._along_sin = self._along_cos = self._stretch = self._tilt = 0
        self._ripple_cos = self._ripple_sin = 0

    def add(self, pair: int) -> None:
        """The pairs between two begin() calls should be spread evenly around the circle."""
        known = self.correction
        sin = (known.level(pair & 0xFFFF) - known.sin_offset) * self._sin_gain >> 13
        cos = (known.level(pair >> 16) - known.cos_offset) * self._cos_gain >> 13
        if abs(sin) + abs(cos) > _FAR:
            self.worst_bulge = RADIUS
            return
        sin, cos = sin + (cos * known.cross >> 13), cos + (sin * known.cross >> 13)
        self.sin, self.cos = sin, cos
        cos2, sin2 = cos * cos - sin * sin >> 13, sin * cos >> 12
        cos4 = (cos2 >> 2) * (cos2 >> 2) - (sin2 >> 2) * (sin2 >> 2) >> 9
        sin4 = (sin2 >> 2) * (cos2 >> 2) >> 8
        bulge = sin * sin + cos * cos - RADIUS * RADIUS >> 14
        bulge -= known.ripple_cos * cos4 + known.ripple_sin * sin4 >> 13
        self.bulge = bulge
        self.worst_bulge = max(self.worst_bulge, abs(bulge))
        if abs(bulge) < RADIUS // 2:
            self._pairs += 1
            self._size += bulge << 5  # like the others: 2**18 is one
            self._along_sin += bulge * sin >> 8
            self._along_cos += bulge * cos >> 8
            self._stretch += bulge * cos2 >> 8
            self._tilt += bulge * sin2 >> 8
            self._ripple_cos += bulge * cos4 >> 8
            self._ripple_sin += bulge * sin4 >> 8

    def adjust_levels(self, caution: int) -> None:
        """Offsets and amplitudes, by one part in `caution` of what the pairs say."""
        known = self.correction
        divisor = 8 * caution * max(1, self._pairs)  # the means then have 15 bits
        sin_amplitude, cos_amplitude = known.sin_amplitude, known.cos_amplitude
        known.sin_offset += 2 * self._along_sin // divisor * sin_amplitude >> 15
        known.cos_offset += 2 * self._along_cos // divisor * cos_amplitude >> 15
        known.sin_amplitude += (self._size - 2 * self._stretch) // divisor * sin_amplitude >> 15
        known.cos_amplitude += (self._size + 2 * self._stretch) // divisor * cos_amplitude >> 15

    def adjust_shape(self) -> None:
        known = self.correction
        divisor = 16 * max(1, self._pairs)
        known.cross -= self._tilt // divisor
        known.ripple_cos += self._ripple_cos // divisor
        known.ripple_sin += self._ripple_sin // divisor
