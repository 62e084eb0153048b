"""Everything outside a board that reaches its input pins. Every target is given the same."""

import math

from polepitch.sensing.code_track import make_cells

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

SIN, COS, BATTERY = 0, 1, 2  # the ADC's channels

# What a real sensor and ADC get wrong. Offsets and the harmonic are in percent of the amplitude.
IDEAL_SIGNAL = {
    "amplitude": 1200.0,  # ADC counts
    "sin_offset": 0.0,
    "cos_offset": 0.0,
    "mismatch": 0.0,  # percent by which cos is larger than sin
    "phase": 0.0,  # degrees by which cos is early
    "harmonic": 0.0,  # the third
    "noise": 0.0,  # ADC counts, rms
    "steps": 0.0,  # ADC counts: the RP2040's erratum E11 has about 9
}

_REFERENCE_MV = 3300
_CELLS = make_cells()
# Nothing real jumps to its speed, and a jump could hide that the sensor has become too fast.
_METRES_PER_SECOND_PER_NS = 0.001


class World:
    def __init__(self, period_um: int = 1000) -> None:
        self.period_um = period_um
        self.signal = dict(IDEAL_SIGNAL)
        self.condition = "ok"  # or "lifted" or "unplugged"
        self.track_early_um: float | None = 0.0  # None: the heads are unplugged
        self.switches = 0  # as in polepitch.panel.switches
        self.battery_mv = 3000
        self.still_from_ns = 0.0  # the last change of anything, or the end of the present move
        self.place_um: Callable[[float], float] = lambda _: 0.0  # by the time in ns
        self._random = 1

    def follow(self, path: "Callable[[float], float]", until_ns: float) -> None:
        self.place_um = path
        self.still_from_ns = until_ns

    def move(self, now_ns: float, to_um: float, metres_per_second: float) -> float:
        """Start a move at a steady speed, or jump if that is 0. Returns how many ns it takes."""
        from_um = self.place_um(now_ns)
        way = 1 if to_um > from_um else -1
        distance_nm = abs(to_um - from_um) * 1000  # and a m/s is a nm/ns
        speed = min(metres_per_second, math.sqrt(distance_nm * _METRES_PER_SECOND_PER_NS))
        ramp_ns = speed / _METRES_PER_SECOND_PER_NS
        takes_ns = distance_nm / speed + ramp_ns if speed else 0

        def path(at_ns: float) -> float:
            gone_ns = max(0, at_ns - now_ns)
            if gone_ns >= takes_ns:
                return to_um
            if gone_ns < ramp_ns:
                return from_um + way * speed * gone_ns**2 / ramp_ns / 2000
            if gone_ns > takes_ns - ramp_ns:
                return to_um - way * speed * (takes_ns - gone_ns) ** 2 / ramp_ns / 2000
            return from_um + way * speed * (gone_ns - ramp_ns / 2) / 1000

        self.follow(path, now_ns + takes_ns)
        return takes_ns

    def touch(self, now_ns: float) -> None:
        self.still_from_ns = max(self.still_from_ns, now_ns)

    def sample(self, channel: int, at_ns: float) -> int:
        """What the ADC reads."""
        if channel == BATTERY:
            return min(4095, self.battery_mv * 4096 // _REFERENCE_MV)
        if self.condition == "unplugged":
            return 4095
        signal = self.signal
        angle = 2 * math.pi * self.place_um(at_ns) / self.period_um
        amplitude = swing = signal["amplitude"]
        if channel == COS:
            angle += math.radians(90 + signal["phase"])
            swing *= 1 + signal["mismatch"] / 100
        if self.condition == "lifted":
            swing /= 10
        level = 2048 + swing * (math.sin(angle) + signal["harmonic"] / 100 * math.sin(3 * angle))
        level += amplitude * signal["cos_offset" if channel == COS else "sin_offset"] / 100
        if signal["noise"]:
            level += signal["noise"] * self._gauss()
        if signal["steps"]:
            level = _with_wide_codes(level, signal["steps"])
        return max(0, min(4095, int(level + 0.5)))

    def read_track(self, at_ns: float) -> bytes:
        """What the three heads see. Each lies a third of a period behind the one before."""
        if self.track_early_um is None or self.condition == "unplugged":
            return b"\xff" * 6
        if self.condition == "lifted":
            return bytes(6)
        reading = b""
        for head in range(3):
            first = (
                math.floor((self.place_um(at_ns) + self.track_early_um) / 1000 - head / 3) % 4096
            )
            word = sum(cell << (15 - at) for at, cell in enumerate(_CELLS[first : first + 16]))
            reading += word.to_bytes(2, "big")
        return reading

    def _gauss(self) -> float:
        return math.sqrt(-2 * math.log(self._uniform())) * math.cos(2 * math.pi * self._uniform())

    def _uniform(self) -> float:
        # Our own generator, so that every target sees the same noise.
        self._random = self._random * 48271 % 0x7FFF_FFFF
        return self._random / 0x7FFF_FFFF


def _with_wide_codes(level: float, width: float) -> float:
    """Codes 512, 1536, 2560 and 3584 each last `width` counts longer, and the rest are narrower."""
    start = level // 1024 * 1024
    stretched = (level - start) * (1024 + width) / 1024
    return start + min(stretched, max(512, stretched - width))
