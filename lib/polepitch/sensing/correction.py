"""What is known about one sensor's errors, and the numbers that make the kernel undo them."""

import math
from array import array

from polepitch.compat import SMALL_HEAP, const
from polepitch.fastpath.layout import PHASE_ENTRIES, RADIUS
from polepitch.storage.settings import DEFAULT, NAME, allows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from polepitch.storage.settings import Setting

EIGHTHS = const(8)  # levels, offsets and amplitudes are in eighths of an ADC count
HARMONICS = const(8)

_FLOOR = const(256)  # the level of code 0; it keeps every level above zero
_MID_SCALE = const(_FLOOR + 2048 * 8)
_NOMINAL_AMPLITUDE = const(1200 * 8)  # until aligned; a quarter of it counts as lifted
_STRETCH = 32 if SMALL_HEAP else 256  # levels that are worked out at once
RAIL = const(16)  # a sample this near either end of the ADC's range comes from an open line
_WIDE_CODES = (512, 1536, 2560, 3584)  # the RP2040's erratum E11
_OFFSETS = range(512 * 8, 3584 * 8)
_AMPLITUDES = range(250 * 8, 2500 * 8)
_WAVES = range(-1000 << 16, 1000 << 16)

# fmt: off
_ELLIPSE: "tuple[Setting, ...]" = (
    ("sin_offset",    140, _MID_SCALE,         _OFFSETS,           "the ellipse's centre"),
    ("cos_offset",    141, _MID_SCALE,         _OFFSETS,           "the ellipse's centre"),
    ("sin_amplitude", 142, _NOMINAL_AMPLITUDE, _AMPLITUDES,        "its half width"),
    ("cos_amplitude", 143, _NOMINAL_AMPLITUDE, _AMPLITUDES,        "its half height"),
    ("cross",         144, 0,                  range(-2300, 2301), "tan(half the phase error)"),
    ("ripple_cos",    145, 0,                  range(-999, 1000),  "the radius's four lobes"),
    ("ripple_sin",    146, 0,                  range(-999, 1000),  "the radius's four lobes"),
    ("adc_step",      148, 0,                  range(-127, 128),   "extra width of four codes"),
    ("aligned",       147, 0,                  range(2),           "these were measured"),
)
# fmt: on
# The error that is left over a period, as waves: the cosine's part << 16, plus the sine's.
SETTINGS: "tuple[Setting, ...]" = _ELLIPSE + tuple(
    (f"wave_{order}", 149 + order, 0, _WAVES, "residual error") for order in range(1, HARMONICS + 1)
)


class Correction:
    """For cross and the ripple, RADIUS is one. A wave's parts are in the units of a phase."""

    def __init__(self, values: "dict[str, int] | None" = None) -> None:
        values = values or {setting[NAME]: setting[DEFAULT] for setting in SETTINGS}
        self.sin_offset = values["sin_offset"]
        self.cos_offset = values["cos_offset"]
        self.sin_amplitude = values["sin_amplitude"]
        self.cos_amplitude = values["cos_amplitude"]
        self.cross = values["cross"]
        self.ripple_cos = values["ripple_cos"]
        self.ripple_sin = values["ripple_sin"]
        self.adc_step = values["adc_step"]
        self.aligned = values["aligned"]
        self.waves = []
        for setting in SETTINGS[-HARMONICS:]:
            cos_part = values[setting[NAME]] + 0x8000 >> 16
            self.waves.append((cos_part, values[setting[NAME]] - (cos_part << 16)))

    def values(self) -> dict[str, int]:
        values = {setting[NAME]: getattr(self, setting[NAME]) for setting in _ELLIPSE}
        for setting, (cos_part, sin_part) in zip(SETTINGS[-HARMONICS:], self.waves):
            values[setting[NAME]] = (cos_part << 16) + sin_part
        return values

    def is_possible(self) -> bool:
        """Whether the ellipse is one that can be stored, and that the kernel can undo."""
        return all(allows(setting, getattr(self, setting[NAME])) for setting in _ELLIPSE)

    def surrounds(self, other: "Correction") -> bool:
        """Whether the other's centre lies well inside this ellipse, however that is tilted."""
        up = (other.sin_offset - self.sin_offset) / self.sin_amplitude
        across = (other.cos_offset - self.cos_offset) / self.cos_amplitude
        return up * up + across * across < 0.5

    def approach(self, goal: "Correction", steps: int) -> None:
        """Take the first of this many equal steps towards the goal's ellipse."""
        self.aligned = goal.aligned  # what was learnt of the uncorrected shape no longer holds
        for setting in _ELLIPSE[:5]:
            now = getattr(self, setting[NAME])
            setattr(self, setting[NAME], now + (getattr(goal, setting[NAME]) - now) // steps)

    def level(self, code: int) -> int:
        """What an ADC code stands for. Each wide code below it adds a step, and itself half."""
        half_steps = (code + 512 >> 10) + (code + 511 >> 10) - 4
        return _FLOOR + EIGHTHS * code + (half_steps * self.adc_step >> 1)

    def fill_levels(self, table: "array[int]") -> None:
        """level() for every code, a straight stretch at a time. Those at the rails get 0."""
        table[0:RAIL] = table[4096 - RAIL : 4096] = array("H", [0] * RAIL)
        first = RAIL
        for end in _WIDE_CODES + (4096 - RAIL,):
            for start in range(first, end, _STRETCH):
                count, lowest = min(_STRETCH, end - start), self.level(start)
                levels = range(lowest, lowest + EIGHTHS * count, EIGHTHS)
                table[start : start + count] = array("H", levels)
            first = end + 1
        for code in _WIDE_CODES:
            table[code] = self.level(code)

    def fill_phases(self, table: "array[int]") -> "Iterator[None]":
        """The phase at each 256th of the kernel's share, |sin| / (|sin| + |cos|), less the waves.

        It pauses now and then. The kernel may use the table meanwhile.
        """
        quadrant = array("f", range(64))
        for step in range(64):
            quadrant[step] = math.atan2(step, 64 - step)
        waves = [
            (order + 1, math.sqrt(a * a + b * b), math.atan2(b, a))
            for order, (a, b) in enumerate(self.waves)
            if a or b
        ]
        # Half a period on, each wave is the same but for its sign. That spares half the cosines.
        # With all of them, an aligned Pico would take over a second to start.
        for at in range(PHASE_ENTRIES - 128):
            angle = quadrant[at & 63] + (at >> 6) * (math.pi / 2)
            phase = opposite = angle * (32768 / math.pi)
            for order, size, shift in waves:
                size *= math.cos(order * angle - shift)
                phase -= size
                opposite += size if order & 1 else -size
            table[at] = round(phase) & 0xFFFF
            table[at + 128] = round(opposite) + 0x8000 & 0xFFFF
            if at & 7 == 0:
                yield


def gain(amplitude: int) -> int:
    """As in layout.SIN_GAIN."""
    return ((RADIUS << 13) + (amplitude >> 1)) // amplitude
