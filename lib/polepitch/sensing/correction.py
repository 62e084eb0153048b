"""What is known about one sensor's errors, and the numbers that make the kernel undo them."""

import math
from array import array

from polepitch.compat import const
from polepitch.fastpath.layout import RADIUS

SIXTEENTHS = const(16)  # offsets and amplitudes are in sixteenths of an ADC count
MID_SCALE = const(2048 * 16)
NOMINAL_AMPLITUDE = const(1200 * 16)  # until aligned; a quarter of it counts as lifted


class Correction:
    def __init__(
        self,
        sin_offset: int = MID_SCALE,
        cos_offset: int = MID_SCALE,
        sin_amplitude: int = NOMINAL_AMPLITUDE,
        cos_amplitude: int = NOMINAL_AMPLITUDE,
        cross: int = 0,
    ) -> None:
        self.sin_offset = sin_offset
        self.cos_offset = cos_offset
        self.sin_amplitude = sin_amplitude
        self.cos_amplitude = cos_amplitude
        self.cross = cross  # tan(half the phase error); 8192 is one

    def sin_terms(self) -> tuple[int, int]:
        return _terms(self.sin_offset, self.sin_amplitude)

    def cos_terms(self) -> tuple[int, int]:
        return _terms(self.cos_offset, self.cos_amplitude)


def _terms(offset: int, amplitude: int) -> tuple[int, int]:
    """Gain and bias, as in layout.SIN_GAIN."""
    gain = (RADIUS * SIXTEENTHS << 12) // amplitude
    return gain, gain * offset // SIXTEENTHS - 0x800  # the half makes the shift round


def phase_table() -> "array[int]":
    """The phase at 256 even steps of the kernel's share, |sin| / (|sin| + |cos|), and two more."""
    quadrant = [round(math.atan2(step, 64 - step) * 32768 / math.pi) for step in range(64)]
    return array("H", [(quadrant[n & 63] + (n >> 6 << 14)) & 0xFFFF for n in range(258)])
