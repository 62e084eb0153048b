"""Debounced keys, and how long they are held."""

from polepitch.compat import const
from polepitch.panel.switches import Settled
from polepitch.ticks import elapsed_us

_DEBOUNCE_US = const(10_000)
_ALL_KEYS = const(0x3F)
_LONGEST_US = const(60_000_000)


class Keypad:
    """Keys are bits. One that is down at the start does nothing until it is pressed again."""

    def __init__(self, inputs: int) -> None:
        self._keys = Settled(_ALL_KEYS, _DEBOUNCE_US, inputs)
        self._updated_us = 0
        self.down = 0
        self.pressed = self.released = 0  # by the last update()
        self.held_us = 0  # since the last press; it stands still when all are released

    def update(self, now_us: int, inputs: int) -> None:
        if self.down and self.held_us < _LONGEST_US:
            self.held_us += elapsed_us(now_us, self._updated_us)
        self._updated_us = now_us
        before = self._keys.levels
        self._keys.update(now_us, inputs)
        levels = self._keys.levels
        self.pressed = levels & ~before
        self.released = self.down & ~levels
        self.down = self.down & levels | self.pressed
        if self.pressed:
            self.held_us = 0

    def forget(self) -> None:
        """The keys that are down have done their work."""
        self.down = 0
