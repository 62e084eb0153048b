"""Is it still a circle? A broken sensor can give a smooth phase that is wrong.

This is the definition. On a board, firmware/kernel_checks.py does the same in machine code.

A fixed window for the radius would not do. On a real magnet ring it wanders by 2 to 1, and a
channel that sticks at its peak changes it by only 1.4 to 1. So each fault has a test of its own:

    the sensor has left the scale    the radius leaps, or is too small
    a channel is halved              the circle is much narrower along one axis than it should be
    a channel is stuck, or shorted   it stands still, or equals the other, while that swings widely
"""

from polepitch.compat import const
from polepitch.fastpath.layout import (
    AXIS,
    COS_OFFSET,
    DOUBT,
    FINE_BITS,
    FLAT_LOOKS,
    HIGHS,
    LEAST_RADIUS,
    LOOK_IN,
    LOWS,
    MEAN_RADIUS,
    MOST_RATIOS,
    PAIR,
    PEAKS,
    PHASE,
    SIN_OFFSET,
    SIN_SIZE,
    SIZE,
    STRAYS,
    STUCK_SWING,
    VELOCITY,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array

_MOST_STRAYS = const(5)  # so many looks span more than 100 us
_FLAT = const(32)  # ADC counts that noise may move a dead channel by
_LEAST_FLAT_LOOKS = const(8)  # two points of any circle can lie on a level line


def look(state: "array[int]") -> bool:
    """Judge the latest sample. False if the sensor is at fault."""
    # A glitch would be remembered as a peak, so doubtful samples are left out. At speed they are
    # not: peaks are soon renewed there, and a halved channel's samples are themselves doubtful.
    speed = state[VELOCITY] >> (FINE_BITS + 3)  # in eights of counts an update
    if state[DOUBT] and -1 <= speed < 1:
        state[LOOK_IN] = 0  # try the next one
        return True
    smaller = min(state[SIN_SIZE], state[SIZE] - state[SIN_SIZE])
    larger = state[SIZE] - smaller
    radius = larger + max(0, (smaller >> 1) - (larger >> 3))  # within 3%, with no square root
    # Within 7 degrees of an axis. A narrow axis is passed so quickly that the looks could miss it
    # for many periods, so the mean radius widens that.
    if smaller < max(radius, state[MEAN_RADIUS]) >> 3 and not _axes_match(state, radius):
        return False
    if not _radius_ok(state, radius):
        state[STRAYS] += 1
        if state[STRAYS] < _MOST_STRAYS:
            return True
        is_the_first = state[MEAN_RADIUS] == 0
        state[STRAYS], state[MEAN_RADIUS] = 0, radius
        return is_the_first
    return _channels_alive(state, speed)


def forget(state: "array[int]") -> None:
    """After a trip, what was seen may be of the broken sensor, and would condemn the mended one."""
    state[FLAT_LOOKS] = 0
    for axis in range(4):
        state[PEAKS + axis] = 0


def _radius_ok(state: "array[int]", radius: int) -> bool:
    mean = state[MEAN_RADIUS]
    if radius < state[LEAST_RADIUS] or not 0 <= radius - (5 * mean >> 3) <= mean:
        return False
    state[MEAN_RADIUS] = (mean + radius) >> 1
    state[STRAYS] = 0
    return True


def _axes_match(state: "array[int]", radius: int) -> bool:
    axis, last = ((state[PHASE] >> 13) + 1) >> 1 & 3, state[AXIS]
    if axis == last:
        return True
    state[AXIS] = axis
    state[PEAKS + axis] = radius
    if not (axis + last) & 1:  # it has skipped an axis, whose peak may be old
        return True
    narrow, wide = (axis, last) if radius <= state[PEAKS + last] else (last, axis)
    small, small_opposite = state[PEAKS + narrow], state[PEAKS + (narrow ^ 2)]
    large, large_opposite = state[PEAKS + wide], state[PEAKS + (wide ^ 2)]
    if small == 0 or small_opposite == 0:
        return True
    # Signals that shrink together, and an offset, make only one end of an axis the smaller.
    if small + (large >> 3) >= large or small_opposite + (large_opposite >> 3) >= large_opposite:
        return True
    return (small + small_opposite) * state[
        MOST_RATIOS + (narrow & 1)
    ] >> 8 >= large + large_opposite


def _channels_alive(state: "array[int]", speed: int) -> bool:
    sin, cos = state[PAIR] & 0xFFFF, state[PAIR] >> 16
    # Beyond 32 counts an update, the looks are too far apart to tell what lay between them.
    if state[FLAT_LOOKS] and -4 <= speed < 4:
        sin_swing, cos_swing = _widen(state, 0, sin), _widen(state, 1, cos)
        if min(sin_swing, cos_swing, abs(sin - cos)) <= _FLAT:
            if state[FLAT_LOOKS] < _LEAST_FLAT_LOOKS:
                state[FLAT_LOOKS] += 1
                return True
            if sin_swing > cos_swing:
                return not _swings_widely(state, 0, state[SIN_OFFSET])
            return not _swings_widely(state, 1, state[COS_OFFSET])
    state[LOWS] = state[HIGHS] = sin
    state[LOWS + 1] = state[HIGHS + 1] = cos
    state[FLAT_LOOKS] = 1
    return True


def _widen(state: "array[int]", channel: int, code: int) -> int:
    """Returns how far the channel has swung since both last moved."""
    low = state[LOWS + channel] = min(state[LOWS + channel], code)
    high = state[HIGHS + channel] = max(state[HIGHS + channel], code)
    return high - low


def _swings_widely(state: "array[int]", channel: int, offset: int) -> bool:
    """Signals that grow or shrink at rest move far too, but never through their centre."""
    low, high = state[LOWS + channel], state[HIGHS + channel]
    centre = (offset >> 3) - 32  # from a level of sensing.correction to the ADC's code
    return high - low > state[STUCK_SWING] and low < centre < high
