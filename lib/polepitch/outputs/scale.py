"""From the tracker's count to micrometres on any scale, and from those to quadrature edges.

A count is a thousandth of a period. On a scale of 2000 um that is 2000 nm, and so on any other: a
whole number of nanometres. Nothing is ever rounded away, so nothing drifts. What makes no whole
micrometre yet stays in REST_NM, and what makes no whole edge in STEP_REST.

On a coarse scale a count is many micrometres. The part of a count that the tracker has not counted
yet fills in between. It is looked at afresh in each update, and never added up.

This is the definition. On a board, firmware/kernel_options.py does the same in machine code.
"""

from polepitch.fastpath.layout import (
    COUNT,
    COUNT_MASK,
    EDGE_PLACE,
    INDEX_EVERY,
    MICROMETRES,
    MORE_HYSTERESIS_NM,
    NM_PER_COUNT,
    OWED,
    REST_NM,
    SCALED_COUNT,
    STEP_REST,
    STEP_SIGN,
    STEP_UM,
    THRESHOLD,
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array


def follow(state: "array[int]", ahead: int) -> int:
    """Bring MICROMETRES to the sensor, `ahead` fine units beyond COUNT. Returns the change."""
    half = (COUNT_MASK + 1) >> 1
    steps = ((state[COUNT] - state[SCALED_COUNT] + half) & COUNT_MASK) - half
    state[SCALED_COUNT] = state[COUNT]
    if state[NM_PER_COUNT] != 1000:
        state[REST_NM] = _in_a_word(state[REST_NM] + steps * state[NM_PER_COUNT])
        ahead_nm = state[REST_NM] + _nanometres(state, ahead)
        hysteresis_nm = _nanometres(state, state[THRESHOLD]) + state[MORE_HYSTERESIS_NM]
        steps = (ahead_nm + 500) // 1000 if abs(ahead_nm) > hysteresis_nm else 0
        state[REST_NM] -= 1000 * steps
    state[MICROMETRES] = (state[MICROMETRES] + steps) & COUNT_MASK
    return steps


def owe(state: "array[int]", steps_um: int) -> None:
    edges, state[STEP_REST] = divmod(state[STEP_REST] + steps_um, state[STEP_UM])
    state[OWED] += edges * state[STEP_SIGN]
    if state[INDEX_EVERY]:
        state[EDGE_PLACE] = (state[EDGE_PLACE] + edges) % state[INDEX_EVERY]


def _in_a_word(nanometres: int) -> int:
    """As the machine code has it. A word holds 2 m, and the ring 6 ms: enough for 350 m/s."""
    return (nanometres + (1 << 31)) % (1 << 32) - (1 << 31)


def _nanometres(state: "array[int]", fine: int) -> int:
    return (fine >> 8) * state[NM_PER_COUNT] >> 10  # in two shifts, to stay within 32 bits
