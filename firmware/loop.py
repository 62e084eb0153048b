"""Start-up, the main loop, and leaving the board tidy when the loop ends."""

import gc
import time

from firmware.console import Console
from polepitch import devices
from polepitch.runner import SETTLE_US, Runner
from polepitch.storage import factory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.hardware import Chip


def main() -> None:
    entries = _read_factory_file()
    profile = devices.load(entries.pop("device", "asa110h"))
    board = __import__("boards." + entries.pop("board", "pico") + ".pins", None, None, ["PINS"])
    values = factory.parse_values(profile.SETTINGS, entries)
    drivers = __import__("firmware." + board.CHIP + ".chip", None, None, ["Chip"])

    chip: Chip = drivers.Chip(board.PINS, profile.FULL_RATE)
    device = profile(chip, values)
    console = Console(device)
    filling = _fill_gaps_in_the_heap()  # noqa: F841
    try:
        chip.start(device.ssi_repeat_bits())
        started_us = time.ticks_us()
        while time.ticks_diff(time.ticks_us(), started_us) < SETTLE_US:
            pass
        poll = Runner(device, chip, time.ticks_us(), console.serve).poll
        feed_watchdog = chip.start_watchdog()
        ticks_us = time.ticks_us
        while True:
            poll(ticks_us())
            feed_watchdog()
    finally:
        # The kernel and the DMA use memory that a soft reset hands out again, so a second Ctrl-C
        # must not cut this short.
        while True:
            try:
                chip.stop()
                break
            except KeyboardInterrupt:
                pass


def _fill_gaps_in_the_heap() -> object:
    """A function with many locals borrows its frame from the heap, at the first gap that fits.

    Searching past all the small gaps that the imports left would take 100 us a call.
    """
    gc.threshold(-1)
    gc.collect()
    filling: object = None
    last = unbroken = 0
    while unbroken < 160:  # a tuple of one is the smallest thing on the heap, 16 bytes
        filling = (filling,)
        unbroken = unbroken + 1 if id(filling) == last + 16 else 0
        last = id(filling)
    return filling


def _read_factory_file() -> dict[str, str]:
    try:
        with open(factory.FILE_NAME, "rb") as file:
            return factory.parse_file(file.read())
    except OSError:
        return {}
