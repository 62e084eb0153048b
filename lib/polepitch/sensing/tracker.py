"""Phases to a count: unwrapping, the tracking filter and lag compensation.

This is the definition. On a board, firmware/kernel.py does the same in machine code.
"""

from polepitch.compat import const
from polepitch.fastpath.layout import (
    COUNT,
    COUNT_MASK,
    ERROR,
    FILTER,
    FINE_BITS,
    LEAD,
    PHASE,
    REST,
    VELOCITY,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

# Half a period forward looks like half a period back, so give up well before that.
_MOST_TURN = const(24576)  # 3/8 of a period in one update
_FINE_PER_TURN = const(4000)  # 1000 counts * 2**18 / 2**16
_BAND = const(2 << 18)  # the filter never strays more than 2 counts from the measurement
_THRESHOLD = const(23 << 13)  # 23/32 of a count: more than a half, so noise cannot chatter


def follow(state: "array[int]", phase: int) -> bool:
    """Move the measured position to this phase. False if the step was too long to trust."""
    turn = ((phase - state[PHASE] + 0x8000) & 0xFFFF) - 0x8000
    state[PHASE] = phase
    travel = turn * _FINE_PER_TURN
    state[REST] += travel  # even then: COUNT stays tied to the phase, and only periods are lost
    if not -_MOST_TURN <= turn <= _MOST_TURN:
        state[VELOCITY] = state[ERROR] = 0
        return False

    # An alpha-beta filter. Inside the band it is slow and smooths noise away. What falls outside
    # is real acceleration, and the filter follows that within a few updates.
    velocity = state[VELOCITY]
    error = state[ERROR] + travel - velocity
    if error > _BAND:
        velocity += (error - _BAND) >> 2
        error = _BAND
    elif error < -_BAND:
        velocity += (error + _BAND) >> 2
        error = -_BAND
    state[VELOCITY] = velocity + (error >> 13)
    state[ERROR] = error - (error >> 6)
    return True


def count(state: "array[int]") -> int:
    """Bring COUNT to where the sensor will be when the outputs show it. Returns the change."""
    ahead = state[REST] - (state[ERROR] & state[FILTER]) + (state[VELOCITY] >> 4) * state[LEAD]
    if -_THRESHOLD <= ahead <= _THRESHOLD:
        return 0
    steps = ((ahead >> (FINE_BITS - 1)) + 1) >> 1
    state[REST] -= steps << FINE_BITS
    state[COUNT] = (state[COUNT] + steps) & COUNT_MASK
    return steps
