def position_of(frame: int) -> int:
    """The frame is a 24-bit two's complement number, in Gray code."""
    raise NotImplementedError
