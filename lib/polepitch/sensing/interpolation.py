"""One pair of ADC samples to a phase, with integers only and no division.

This is the definition. On a board, firmware/kernel.py does the same in machine code.
"""

from polepitch.compat import const
from polepitch.fastpath.layout import (
    COS_GAIN,
    COS_OFFSET,
    CROSS,
    SIN_GAIN,
    SIN_OFFSET,
    SIN_SIZE,
    SIZE,
    SKEW,
    VELOCITY,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.fastpath.control import FastPath

WEAK = const(-1)
OPEN = const(-2)

_LEAST_SIZE = const(2048)  # a quarter of the normal radius
_MOST_SIZE = const(32767)


def interpolate(fast: "FastPath", pair: int) -> int:
    """The phase, 0 to 65535, or WEAK or OPEN."""
    state, reciprocals, phases = fast.state, fast.reciprocals, fast.phases
    sin = fast.levels[pair & 0xFFFF]  # the table straightens the ADC, and has 0 at the rails
    cos = fast.levels[pair >> 16]
    if sin == 0 or cos == 0:
        return OPEN

    sin = (sin - state[SIN_OFFSET]) * state[SIN_GAIN] >> 13
    cos = (cos - state[COS_OFFSET]) * state[COS_GAIN] >> 13

    # Channels that are not 90 degrees apart, and channels sampled at different moments while
    # moving, both tilt the circle into an ellipse. Mixing each into the other undoes that.
    cross = (state[CROSS] + (state[VELOCITY] >> 8) * state[SKEW]) >> 16
    sin, cos = sin + (cos * cross >> 13), cos + (sin * cross >> 13)

    state[SIN_SIZE] = abs(sin)
    state[SIZE] = size = abs(sin) + abs(cos)
    if size < _LEAST_SIZE:
        return WEAK
    if size > _MOST_SIZE:
        return OPEN

    # share = |sin| / size, where 2**16 is one: a rough reciprocal, then one Newton step.
    reciprocal = reciprocals[size >> 6]
    share = abs(sin) * reciprocal >> 10
    share += share * (((1 << 26) - size * reciprocal) >> 6) >> 20

    # The share rises through each quadrant, so mirroring it gives a number that rises through
    # the whole period. It is not yet the angle: the table straightens it, and takes
    # out the sensor's own waves.
    if cos < 0:
        share = (2 << 16) - share
    if sin < 0:
        share = (4 << 16) - share
    index = share >> 10
    low = phases[index]
    slope = ((phases[index + 1] - low + 0x8000) & 0xFFFF) - 0x8000
    return (low + (slope * (share & 1023) >> 10)) & 0xFFFF
