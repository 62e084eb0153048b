def telegrams(recording: list[tuple[float, int]]) -> list[bytes]:
    """The whole telegrams in these (time in ms, byte), if all their bytes XOR to 0.

    A pause of more than 10 ms starts afresh. After a bad telegram, wait for such a pause.
    """
    raise NotImplementedError
