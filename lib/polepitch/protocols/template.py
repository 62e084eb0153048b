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
_DECIMAL = const(0x23)
_HEX = const(0x25)
_BINARY = const(0x21)
_BASES = {_DECIMAL: 10, _HEX: 16, _BINARY: 2, _RAW: 256}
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
        if symbol == _DECIMAL:
            out[at] = 0x30 + rest % 10
            rest //= 10
        elif symbol == _RAW:
            out[at] = rest & 0xFF
            rest >>= 8
        elif symbol == _HEX or symbol == _BINARY:  # noqa: SIM109
            out[at] = _DIGITS[rest % _BASES[symbol]]
            rest //= _BASES[symbol]
        else:
            out[at] = _MINUS if value < 0 and symbol == _SIGN else symbol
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
