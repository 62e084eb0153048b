from array import array
from unittest.mock import patch

from polepitch.fastpath.layout import OWED


def plan(state: array, block: int) -> int:
    """What a counter makes of A and B jumping straight to the new state."""
    steps, state[OWED] = state[OWED], 0
    return (0, 1, 0, -1)[steps % 4]  # at 2 both lines change, and it cannot tell the way


PATCH = patch("polepitch.outputs.quadrature.plan", plan)
