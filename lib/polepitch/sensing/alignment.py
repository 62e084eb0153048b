"""The alignment run: learn a sensor's errors from one slow, steady pass.

It works on raw pairs alone, so the kernel may be tripping all the while. The first period gives a
rough centre (outline.py). The next ones are folded into one mean period (folding.py): six of a
good scale and 24 of unequal poles, or at least four if the motion ends. Then a correction is fitted
(fitting.py).
"""

from array import array

from polepitch.compat import const
from polepitch.fastpath.layout import COUNT_MASK, PAIR, UPDATES
from polepitch.sensing import refusal
from polepitch.sensing.correction import RAIL
from polepitch.sensing.fitting import Fitting
from polepitch.sensing.folding import SPOKES, Folding
from polepitch.sensing.outline import Outline

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Iterator

    from polepitch.sensing.correction import Correction

RUNNING = const(0)
DONE = const(1)
REFUSED = const(2)

_LEAST_PERIODS = const(4)
_USUAL_PERIODS = const(6)  # each further one leaves less noise in the correction
_MOST_PERIODS = const(24)
_NOISE = const(32)  # ADC counts


class Workspace:
    """Taken once for all passes. These are arrays, because in a list each float is an object."""

    def __init__(self) -> None:
        self.integers = [array("i", range(SPOKES)) for _ in range(3)]
        self.floats = [array("f", range(SPOKES)) for _ in range(3)]


class Alignment:
    def __init__(self, state: "array[int]", workspace: Workspace) -> None:
        self._state = state
        self._workspace = workspace
        self._outline = Outline()
        self._folding: Folding | None = None
        self._fitting: Iterator[None] | None = None
        # A pair waits until the next one has shown that it was no glitch.
        self._taken = self._waiting = state[PAIR]
        self._taken_at = self._waiting_at = state[UPDATES]
        self._earlier_refusal: int = refusal.NONE
        self._cut_short = self._over = False
        self.refusal: int = refusal.NONE  # the latest reason, which may be that of the pass before
        self.result: Correction | None = None

    def again(self) -> "Alignment":
        """The next pass, after this one was refused."""
        run = Alignment(self._state, self._workspace)
        run.refusal = self.refusal
        # What is left of the same movement will likely be too short, and that is not the news.
        run._earlier_refusal = refusal.NONE if self._cut_short else self.refusal
        return run

    def in_a_pass(self) -> bool:
        return bool(self._folding) and not self._fitting

    def step(self) -> int:
        """Do a little of the work, so that the bus is served meanwhile."""
        if self._fitting:
            for _ in self._fitting:
                return RUNNING
        elif not self._over:
            self._take_pair()
            return RUNNING
        return DONE if self.result else REFUSED

    def _take_pair(self) -> None:
        state = self._state
        updates, newest = state[UPDATES], state[PAIR]
        if (state[UPDATES] - updates) & COUNT_MASK > 8:  # held up, so the time would be wrong
            return
        pair, at = self._waiting, self._waiting_at
        self._waiting, self._waiting_at = newest, updates
        # On a smooth path, a pair is nearer to each of its neighbours than they are to each other.
        reach = _distance(self._taken, newest) + _NOISE
        if _distance(self._taken, pair) > reach or _distance(pair, newest) > reach:
            return
        since = (at - self._taken_at) & COUNT_MASK
        self._taken, self._taken_at = pair, at
        sin, cos, folding = pair & 0xFFFF, pair >> 16, self._folding
        at_a_rail = not (RAIL <= sin < 4096 - RAIL and RAIL <= cos < 4096 - RAIL)
        if folding:
            self._judge(folding, refusal.AT_A_RAIL if at_a_rail else folding.add(sin, cos, since))
        elif at_a_rail:
            self._outline.forget()
            self.refusal = refusal.AT_A_RAIL
        else:
            self.refusal = self._outline.add(sin, cos) or self.refusal
            if self._outline.direction:
                self._folding = Folding(self._outline)

    def _judge(self, folding: Folding, reason: int) -> None:
        # No tuple here: this runs for each sample, and the linked firmware would allocate one.
        motion_ended = reason == refusal.UNSTEADY or reason == refusal.TURNED_BACK  # noqa: SIM109
        if folding.periods >= _LEAST_PERIODS and (motion_ended or not reason):
            wanted = _MOST_PERIODS if folding.uneven() else _USUAL_PERIODS
            if motion_ended or folding.periods >= wanted:
                self._fitting = self._fit(folding)
        elif reason:
            self._over, self._cut_short = True, motion_ended
            self.refusal = (motion_ended and self._earlier_refusal) or reason

    def _fit(self, folding: Folding) -> "Iterator[None]":
        fitting = Fitting(folding, self._workspace)
        yield from fitting.run()
        self.refusal = fitting.refusal
        if not fitting.refusal:
            self.result = fitting.correction


def _distance(pair: int, other: int) -> int:
    return abs((pair & 0xFFFF) - (other & 0xFFFF)) + abs((pair >> 16) - (other >> 16))
