"""200 MHz, which the RP2040 is rated for with its core at 1.15 V (data sheet, 2.15.3)."""

import time

import machine
from machine import mem32
from micropython import const

from firmware.rp2.sampler import USUAL_MHZ

_REGULATOR = const(0x4006_4000)  # VREG (2.10.6)
_VOLTAGE = const(0xF << 4)  # VSEL
_1_10_VOLTS = const(0b1011 << 4)
_1_15_VOLTS = const(0b1100 << 4)
_SETTLING_MS = const(2)  # the SDK waits 1 ms


def change_to(megahertz: int) -> None:
    """The voltage rises before the clock does, and falls after it. MicroPython leaves it alone."""
    others = mem32[_REGULATOR] & ~_VOLTAGE
    if megahertz > USUAL_MHZ:
        mem32[_REGULATOR] = others | _1_15_VOLTS
        time.sleep_ms(_SETTLING_MS)
    machine.freq(megahertz * 1_000_000)
    if megahertz <= USUAL_MHZ:
        mem32[_REGULATOR] = others | _1_10_VOLTS
