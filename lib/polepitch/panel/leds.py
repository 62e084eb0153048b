"""LED patterns. A pattern is a string of 100 ms slots that repeats; the manuals give no times."""

from polepitch.compat import const
from polepitch.ticks import TICKS_MASK

OFF = b"."
ON = b"#"
BLINK = b"#."
BLINK2 = b"#.#...."
BLINK3 = b"#.#.#...."

GREEN = const(1)
RED = const(2)
YELLOW = const(4)
READY = const(8)  # the board's own LED: the supply is there, and the device is at work

SLOT_US = const(100_000)
_LIT = const(0x23)  # the character #
_COMMON_SLOTS = const(126)  # a multiple of every pattern's length


class Blinker:
    def __init__(self) -> None:
        self._slot = 0
        self._slot_start_us = 0
        self._green = self._red = self._yellow = OFF
        self._levels = 0

    def levels(self, now_us: int, green: bytes, red: bytes, yellow: bytes) -> int:
        """GREEN, RED and YELLOW, for those that are lit now."""
        if (now_us - self._slot_start_us) & TICKS_MASK >= SLOT_US:
            self._slot_start_us = now_us
            self._slot = (self._slot + 1) % _COMMON_SLOTS
        elif green is self._green and red is self._red and yellow is self._yellow:
            return self._levels  # this is the loop's longest task, and a request may be waiting
        self._green, self._red, self._yellow = green, red, yellow
        slot = self._slot
        self._levels = (
            (GREEN if green[slot % len(green)] == _LIT else 0)
            | (RED if red[slot % len(red)] == _LIT else 0)
            | (YELLOW if yellow[slot % len(yellow)] == _LIT else 0)
        )
        return self._levels
