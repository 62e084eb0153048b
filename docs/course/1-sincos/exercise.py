def unwrap(places_um: list[int]) -> list[int]:
    """Places within the period, 0 to 999, to positions. The first place is the first position.

    A step of more than 375 um could as well have gone the other way round: raise ValueError.
    """
    raise NotImplementedError
