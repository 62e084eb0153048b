"""The input pins as one number, and switches that act when they have been held."""

from polepitch.compat import const
from polepitch.ticks import elapsed_us

DIP1 = const(1)  # a set bit is a closed switch or a pressed key
DIP2 = const(2)
DIP3 = const(4)
DIP4 = const(8)
DIP5 = const(16)
DIP6 = const(32)
SUPPLY_LOST = const(64)
CONFIG_INPUT = const(64)  # the same pin, on a device with no battery


class Settled:
    """Some inputs, taken over once none of them has changed for a while.

    What is closed at the start is no change: a switch left on must not act at every power-on.
    """

    def __init__(self, mask: int, delay_us: int, inputs: int) -> None:
        self._mask = mask
        self._delay_us = delay_us
        self._since_us = 0
        self._seen = self.levels = inputs & mask

    def update(self, now_us: int, inputs: int) -> bool:
        """True at the moment when `levels` changes."""
        inputs &= self._mask
        if inputs != self._seen:
            self._seen = inputs
            self._since_us = now_us
        elif inputs != self.levels and elapsed_us(now_us, self._since_us) >= self._delay_us:
            self.levels = inputs
            return True
        return False


class Held:
    """One switch that acts once each time it has been closed for a while."""

    def __init__(self, mask: int, hold_us: int) -> None:
        self._mask = mask
        self._hold_us = hold_us
        self._open_us = -1  # when it was last seen open; -1 while it cannot act

    def fired(self, now_us: int, inputs: int) -> bool:
        if not inputs & self._mask:
            self._open_us = now_us
        elif self._open_us >= 0 and elapsed_us(now_us, self._open_us) > self._hold_us:
            self._open_us = -1
            return True
        return False
