"""Start-up, the main loop, and leaving the board tidy when the loop ends."""

import gc
import io
import sys
import time

import machine
from micropython import const

from firmware import heap, setup
from firmware.console import Console
from polepitch import devices, health
from polepitch.runner import SETTLE_US, Runner
from polepitch.storage import factory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.devices.device import Device
    from polepitch.hardware import Chip

_NOTE = const(0x3050_5000)  # unlike anything that is there by chance
_LOG_FILE = "polepitch.log"


def main() -> None:
    entries = setup.read_entries()
    profile = devices.load(entries.pop("device", "asa110h"))
    drivers, pins = setup.load_board(entries.pop("board", "pico"))
    values = factory.parse_values(profile.SETTINGS, entries)

    chip: Chip = drivers(pins, profile.FULL_RATE)
    gc.threshold(-1)  # the large tables have their room, and a collection follows anyway
    device = profile(chip, values)
    # The note says what a reset from now on will have meant.
    failure = chip.swap_note(_NOTE + health.HANG) - _NOTE
    if failure in (health.HANG, health.EXCEPTION):
        device.settings.save({"last_failure": failure})
    console = Console(device)
    heap.collect()
    try:
        _run(chip, device, console)
    except Exception as error:
        chip.stop()
        chip.swap_note(_NOTE + health.EXCEPTION)
        del device, console  # a small heap needs the room
        try:
            _log(error)
        finally:
            machine.reset()
    finally:
        # Ctrl-C. The kernel and the DMA use memory that a soft reset hands out again, so a second
        # one must not cut this short.
        while True:
            try:
                chip.stop()
                chip.swap_note(0)
                break
            except KeyboardInterrupt:
                pass


def _run(chip: "Chip", device: "Device", console: Console) -> None:
    chip.start(device.ssi_repeat_bits())
    feed_watchdog = chip.start_watchdog()
    ticks_us = time.ticks_us
    started_us = ticks_us()
    while time.ticks_diff(ticks_us(), started_us) < SETTLE_US:
        pass
    poll = Runner(device, chip, ticks_us(), console.serve).poll
    while True:
        poll(ticks_us())
        feed_watchdog()


def _log(error: Exception) -> None:
    text = io.StringIO()
    sys.print_exception(error, text)
    # A restart loop must not wear the flash.
    if setup.read_file(_LOG_FILE) != text.getvalue().encode():
        with open(_LOG_FILE, "w") as file:
            file.write(text.getvalue())
