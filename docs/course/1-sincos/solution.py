def unwrap(places_um: list[int]) -> list[int]:
    """Places within the period, 0 to 999, to positions. The first place is the first position.

    A step of more than 375 um could as well have gone the other way round: raise ValueError.
    """
    positions = places_um[:1]
    for before, now in zip(places_um, places_um[1:]):
        step = (now - before + 500) % 1000 - 500
        if abs(step) > 375:
            raise ValueError("too fast")
        positions.append(positions[-1] + step)
    return positions
