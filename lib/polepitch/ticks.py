"""Time is a count of microseconds that wraps like MicroPython's ticks_us(), every 18 minutes.

Only differences mean anything, and whoever keeps a time stamp must look at it before it wraps.
"""

from polepitch.compat import const

TICKS_MASK = const(0x3FFF_FFFF)


def elapsed_us(now_us: int, then_us: int) -> int:
    return (now_us - then_us) & TICKS_MASK


class Timer:
    """Runs for a while after start(). Ask it at least once between two wraps of the clock."""

    def __init__(self, duration_us: int) -> None:
        self._duration_us = duration_us
        self._start_us = -1

    def start(self, now_us: int) -> None:
        self._start_us = now_us

    def stop(self) -> None:
        self._start_us = -1

    def running(self, now_us: int) -> bool:
        if self._start_us < 0:
            return False
        if (now_us - self._start_us) & TICKS_MASK < self._duration_us:
            return True
        self._start_us = -1
        return False
