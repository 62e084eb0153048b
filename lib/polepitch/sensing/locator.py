"""Joins the code track to the count: the track gives the period, and sin/cos the place in it."""

from polepitch.compat import const
from polepitch.sensing.code_track import HEADS, CodeTrack

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.hardware import Track
    from polepitch.sensing.monitor import Sensor

AGREES = const(0)
UNDECIDED = const(1)
UNREADABLE = const(2)
ELSEWHERE = const(3)  # twice running, a valid word has named the same other place

_MOST_BLUR_UM = const(120)  # of travel around the latch; half of it comes off the track's tolerance


class Locator:
    def __init__(self, track: "Track", sensor: "Sensor") -> None:
        self._track = track
        self._sensor = sensor
        self._code = CodeTrack()
        self._last_periods = -1
        self.reading = bytearray(2 * HEADS)
        self.located = False

    def lose(self) -> None:
        self.located = False
        self._last_periods = -1

    def check(self) -> int:
        """Read the track once. While not located, two readings that agree set the count."""
        sensor = self._sensor
        sensor.poll()
        before = sensor.count
        self._track.latch()
        sensor.poll()
        if sensor.trouble or abs(sensor.count - before) > _MOST_BLUR_UM:
            return UNDECIDED
        self._track.read(self.reading)
        periods = self._code.periods_off(self.reading, (before + sensor.count) >> 1)
        repeated = periods == self._last_periods
        self._last_periods = periods
        if periods < 0:
            return UNREADABLE
        if self.located and periods == 0:
            return AGREES
        if not repeated:
            return UNDECIDED
        if self.located:
            return ELSEWHERE
        sensor.count += 1000 * periods
        self.located = True
        self._last_periods = 0
        return AGREES
