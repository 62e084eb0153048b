"""The absolute code track. It is polepitch's own, and not that of SIKO's MBA111.

The track has one black or white cell for each period of the scale, 4096 in a ring. Any 12 cells in
a row occur once. A head reads 16, and then no single wrong cell gives another valid word.

A cell's edge is never exactly where the sin/cos phase wraps, and a head over an edge reads
anything. So there are three heads, a third of a period apart, and the phase chooses the one that
is nearest to the middle of its cells. That one is at least a third of a period from an edge.
"""

from polepitch.compat import const

CELLS = const(4096)
WORD_CELLS = const(16)
HEADS = const(3)
LENGTH_UM = const(4_096_000)

_FEEDBACK = const(0xEBA)  # x^12 + x^10 + x^8 + x^7 + x^6 + x^4 + x^2 + x + 1


def make_cells() -> bytearray:
    """0 or 1 for each cell, and the first 15 again at the end."""
    cells = bytearray(CELLS + WORD_CELLS - 1)
    register = 0x800
    for at in range(1, CELLS):  # a shift register never gives 12 zeros, so cell 0 adds one
        if register & 1:
            cells[at] = 1
            register = register >> 1 ^ _FEEDBACK
        else:
            register >>= 1
    cells[CELLS:] = cells[: WORD_CELLS - 1]
    return cells


class CodeTrack:
    def __init__(self) -> None:
        self._cells = make_cells()
        self._word = bytearray(WORD_CELLS)

    def periods_off(self, reading: "bytes | bytearray", count: int) -> int:
        """How many periods to add to the count, 0 to 4095. -1 if the reading is no code word.

        The reading has two bytes a head, first cell first. The count must have the right phase.
        """
        head = (count - 333) % 1000 * HEADS // 1000
        bits = reading[2 * head] << 8 | reading[2 * head + 1]
        word = self._word
        for at in range(WORD_CELLS):
            word[at] = bits >> (WORD_CELLS - 1 - at) & 1
        expected = (count - head * 1000 // HEADS) // 1000 % CELLS
        if self._cells.find(word, expected, expected + WORD_CELLS) >= 0:
            return 0
        found = self._cells.find(word)
        return (found - expected) % CELLS if found >= 0 else -1
