def position_of(frame: int) -> int:
    """The frame is a 24-bit two's complement number, in Gray code."""
    number = 0
    while frame:  # each binary bit is the XOR of all Gray bits from the top down to it
        number ^= frame
        frame >>= 1
    return number - (1 << 24) if number >> 23 else number
