"""Exact scaling by a fraction. It always starts from the whole count, so nothing drifts."""

from polepitch.compat import const

_SMALL = const(0x2000_0000)  # MicroPython allocates for integers of twice this size


class Ratio:
    def __init__(self, numerator: int, denominator: int) -> None:
        common, rest = numerator, denominator
        while rest:
            common, rest = rest, common % rest
        self._numerator = numerator // common
        self._denominator = denominator // common
        self._direct_below = _SMALL // self._numerator

    def of(self, value: int) -> int:
        """value x numerator / denominator, to the nearest whole; a half goes away from zero."""
        if value < 0:
            return -self.of(-value)
        numerator, denominator = self._numerator, self._denominator
        if value < self._direct_below:
            return (value * numerator + (denominator >> 1)) // denominator
        # Long multiplication, a bit at a time, so that no product is ever formed.
        whole, part = value // denominator, value % denominator
        result, rest = 0, denominator >> 1
        while True:
            if numerator & 1:
                rest += part
                result += whole + rest // denominator
                rest %= denominator
            numerator >>= 1
            if not numerator:
                return result
            part += part
            whole += whole + part // denominator
            part %= denominator
