"""Backup battery monitoring."""

from polepitch.compat import const

LOW_MV = const(2800)
_HYSTERESIS_MV = const(50)
_SMOOTHING_BITS = const(3)


class Battery:
    def __init__(self) -> None:
        self.millivolts = -1
        self.low = False
        self._sum_mv = 0

    def sample(self, millivolts: int) -> None:
        if self.millivolts < 0:
            self._sum_mv = millivolts << _SMOOTHING_BITS
        else:
            self._sum_mv += millivolts - self.millivolts
        self.millivolts = self._sum_mv >> _SMOOTHING_BITS
        self.low = self.millivolts < LOW_MV + (_HYSTERESIS_MV if self.low else 0)
