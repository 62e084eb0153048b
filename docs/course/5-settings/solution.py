from binascii import crc32


def record(value: int) -> bytes:
    """Eight bytes: the value, and its CRC."""
    data = b"V" + value.to_bytes(3)
    return data + crc32(data).to_bytes(4)


def newest(flash: bytes) -> int | None:
    """The flash holds records one after the other, and then FF. Any may have been cut short."""
    for at in reversed(range(0, len(flash), 8)):
        value = int.from_bytes(flash[at + 1 : at + 4])
        if flash[at : at + 8] == record(value):
            return value
    return None
