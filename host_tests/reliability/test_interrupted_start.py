"""mpremote sends one Ctrl-C and then waits for ever, so none may be lost while the board starts."""

import multiprocessing
import sys

import pytest

from polepitch_tools.targets.rp2040.target import PicoTarget
from support import MS


def interrupt(pico):
    """Runs in a copy of the process, so that one start serves every trial."""
    pico.usb.send(b"\r\x03\r\x01")  # as mpremote does
    for _ in range(1000):
        pico.run(MS)
        if b"raw REPL" in pico.chip.console:
            drivers_on = [pico.chip.level(pico.pins[n + "_enable"]) for n in ("ssi", "rs485")]
            running = [channel.active for channel in pico.chip.mcu.dma.channels]
            sys.exit(any(drivers_on + running))
    sys.exit("the firmware went on")


@pytest.mark.soak
def test_ctrl_c_at_any_moment_of_the_start_gives_the_repl():
    pico = PicoTarget("asa110h")
    pico.with_usb = True
    pico.apply_power()
    pico.run(15 * MS)
    while not pico.leds():
        trial = multiprocessing.get_context("fork").Process(target=interrupt, args=(pico,))
        trial.start()
        trial.join()
        now_ms = pico.now_ns() / MS
        assert trial.exitcode == 0, f"at {now_ms} ms"
        assert now_ms < 1000
        pico.run(0.1 * MS if 100 < now_ms < 115 else 7 * MS)  # finely over a few imports
