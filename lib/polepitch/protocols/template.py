"""The texts of the Service protocol, described by templates that both roles use.

    +  a sign      #  a decimal digit      %  a hex digit      !  a binary digit
    @  a raw byte      _  any separator; anything else stands for itself

All the digits of a template make up one number, most significant first.
"""

from polepitch.compat import const

_SIGN = const(0x2B)
_MINUS = const(0x2D)
_RAW = const(0x40)
_SEPARATOR = const(0x5F)
_BASES = {0x23: 10, 0x25: 16, 0x21: 2, _RAW: 256}
_DIGITS = b"0123456789ABCDEF"


def encode(template: bytes, value: int, out: bytearray) -> int:
    """Fill `out` from the template. Returns the length.

    A signed number with one digit too many grows by that digit: it is never cut.
    """
    at = length = len(template)
    rest = -value if value < 0 and template[0] != _RAW else value
    while at:
        at -= 1
        symbol = template[at]
        if symbol in _BASES:
            base = _BASES[symbol]
            symbol = rest % base if base == 256 else _DIGITS[rest % base]
            rest //= base
        elif symbol == _SIGN and value < 0:
            symbol = _MINUS
        out[at] = symbol
    if rest > 0 and template[0] == _SIGN:
        for at in range(length, 1, -1):
            out[at] = out[at - 1]
        out[1] = _DIGITS[rest]
        length += 1
    return length


def decode(template: bytes, text: "bytes | bytearray", start: int = 0) -> "int | None":
    """The number in text[start:], or None if the text does not fit the template."""
    value = 0
    negative = False
    for at in range(len(template)):
        symbol = template[at]
        byte = text[start + at]
        if symbol in _BASES:
            base = _BASES[symbol]
            digit = byte if base == 256 else _digit(byte)
            if digit >= base:
                return None
            value = value * base + digit
        elif symbol == _SIGN and byte == _MINUS:
            negative = True
        elif symbol != byte and symbol != _SEPARATOR:
            return None
    return -value if negative else value


def _digit(byte: int) -> int:
    if 0x30 <= byte <= 0x39:
        return byte - 0x30
    return byte - 0x41 + 10 if 0x41 <= byte <= 0x46 else 16
