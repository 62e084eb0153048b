def telegrams(recording: list[tuple[float, int]]) -> list[bytes]:
    """The whole telegrams in these (time in ms, byte), if all their bytes XOR to 0.

    A pause of more than 10 ms starts afresh. After a bad telegram, wait for such a pause.
    """
    found, telegram, lost, last_ms = [], b"", False, 0.0
    for at_ms, byte in recording:
        if at_ms - last_ms > 10:
            telegram, lost = b"", False
        last_ms = at_ms
        telegram += bytes([byte])
        if not lost and len(telegram) == (3 if telegram[0] & 0x80 else 6):
            check = 0
            for part in telegram:
                check ^= part
            lost = check != 0
            found += [] if lost else [telegram]
            telegram = b""
    return found
