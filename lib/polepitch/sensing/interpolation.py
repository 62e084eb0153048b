"""One pair of ADC samples to a phase, with integers only and no division.

This is the definition. On a board, firmware/kernel.py does the same in machine code.
"""

from polepitch.compat import const
from polepitch.fastpath.layout import (
    COS_BIAS,
    COS_GAIN,
    CROSS,
    SIN_BIAS,
    SIN_GAIN,
    SKEW,
    VELOCITY,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

WEAK = const(-1)
OPEN = const(-2)

_RAIL = const(16)  # a sample this near either end of the ADC's range comes from an open line
_LEAST_SIZE = const(2048)  # a quarter of the normal radius
_MOST_SIZE = const(32767)


def interpolate(
    state: "array[int]", reciprocals: "array[int]", phases: "array[int]", pair: int
) -> int:
    """The phase, 0 to 65535, or WEAK or OPEN."""
    sin = pair & 0xFFFF
    cos = pair >> 16
    if not (_RAIL <= sin < 4096 - _RAIL and _RAIL <= cos < 4096 - _RAIL):
        return OPEN

    sin = (sin * state[SIN_GAIN] - state[SIN_BIAS]) >> 12
    cos = (cos * state[COS_GAIN] - state[COS_BIAS]) >> 12

    # Channels that are not 90 degrees apart, and channels sampled at different moments while
    # moving, both tilt the circle into an ellipse. Mixing each into the other undoes that.
    cross = (state[CROSS] + (state[VELOCITY] >> 8) * state[SKEW]) >> 16
    sin, cos = sin + (cos * cross >> 13), cos + (sin * cross >> 13)

    size = abs(sin) + abs(cos)
    if size < _LEAST_SIZE:
        return WEAK
    if size > _MOST_SIZE:
        return OPEN

    # share = |sin| / size, where 2**16 is one: a rough reciprocal, then one Newton step.
    reciprocal = reciprocals[size >> 6]
    share = abs(sin) * reciprocal >> 10
    share += share * (((1 << 26) - size * reciprocal) >> 6) >> 20

    # The share rises through each quadrant, so mirroring it gives a number that rises through
    # the whole period. It is not yet the angle: the table straightens it.
    if cos < 0:
        share = (2 << 16) - share
    if sin < 0:
        share = (4 << 16) - share
    index = share >> 10
    low = phases[index]
    slope = (phases[index + 1] - low) & 0xFFFF
    return (low + (slope * (share & 1023) >> 10)) & 0xFFFF
