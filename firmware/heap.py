"""Garbage collection that leaves calls fast.

A function with many locals borrows its frame from the heap, at the first gap that fits. Searching
past all the small gaps that a collection leaves would take 100 us a call, so they are filled.
"""

import gc

_filling: object = None


def collect() -> None:
    global _filling
    _filling = None
    gc.threshold(-1)
    gc.collect()
    last = unbroken = 0
    while unbroken < 160:  # a tuple of one is the smallest thing on the heap, 16 bytes
        _filling = (_filling,)
        unbroken = unbroken + 1 if id(_filling) == last + 16 else 0
        last = id(_filling)
