"""The RP2040 as polepitch.hardware.Chip describes it."""

from machine import I2C, WDT, Pin, freq, mem32
from micropython import const

from firmware import heap, machine_code
from firmware.plain_pins import PlainPins
from firmware.rp2.flash import Flash
from firmware.rp2.rs485 import Rs485
from firmware.rp2.sampler import USUAL_MHZ, Sampler

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

# Sections are the RP2040 data sheet's.
_PIN_LEVELS = const(0xD000_0004)  # GPIO_IN (2.3.1.7)
_WATCHDOG_CONTROL_CLEAR = const(0x4005_B000)  # CTRL (4.7), by the alias that clears bits (2.1.2)
# SCRATCH2. The boot ROM uses 4 to 7 (2.8.1.1), and CircuitPython's `alarm` clears 0 at each start.
_WATCHDOG_SCRATCH = const(0x4005_8014)
_WATCHDOG_ON = const(1 << 30)  # CTRL.ENABLE
_WATCHDOG_MS = const(1000)  # longer than the slowest erase; MicroPython allows for erratum E1
_USB_ADDRESS = const(0x5011_0000)  # ADDR_ENDP (4.1.4), which is 0 until a host has set it
_REFERENCE_MV = const(3300)


class Chip(PlainPins):
    def __init__(self, pins: dict[str, int], full_rate: bool, flash: "Flash | None" = None) -> None:
        super().__init__(pins)
        if freq() != USUAL_MHZ * 1_000_000:  # a soft reset keeps the clock that was set
            from firmware.rp2 import fast_clock

            fast_clock.change_to(USUAL_MHZ)
        self._has_outputs = full_rate
        self._input_pins = [pins[f"switch_{number}"] for number in range(1, 7)]
        for pin in self._input_pins:
            Pin(pin, Pin.IN, Pin.PULL_UP)
        self._closed_when_low = sum(1 << pin for pin in self._input_pins)
        self._input_pins.append(pins["supply_lost"])
        Pin(pins["supply_lost"], Pin.IN, Pin.PULL_DOWN)
        self._input_mask = self._closed_when_low | 1 << pins["supply_lost"]
        self._input_levels = -1
        self._inputs = 0

        self.flash = flash or Flash()
        self.port = Rs485(pins)
        self._sampler = Sampler(pins, full_rate)
        self._outputs = self._sampler.outputs
        self.fast = self._sampler.fast
        self.collect_garbage = heap.collect
        self.ssi_clocked = self._outputs.ssi_clocked
        self.sampling_ok = self._sampler.ok
        self.restart_sampling = self._sampler.start
        self.make_room_for_scaling = self._sampler.make_room_for_scaling
        self.features = ("200 MHz", "index") if "index" in pins else ("200 MHz",)
        self._clock_changed = False
        if not full_rate:  # now, so that the start's collection takes its garbage
            self._sampler.build_handler()

    def set_clock(self, megahertz: int) -> None:
        from firmware.rp2 import fast_clock

        self._clock_changed = megahertz != USUAL_MHZ
        fast_clock.change_to(megahertz)
        self.port.follow_clock()
        self._sampler.follow_clock()

    def start(self, ssi_repeat_bits: int) -> None:
        if self._has_outputs:
            if self.fast.uses_options():
                from firmware.kernel_options import options

                self.fast.use_options(machine_code.entry(options))
            self._outputs.start(self.fast, ssi_repeat_bits, self._quadrature_enable)
            self._sampler.build_handler()
        self._sampler.start()

    def start_watchdog(self) -> "Callable[[], None]":
        return WDT(timeout=_WATCHDOG_MS).feed

    def swap_note(self, note: int) -> int:
        before = mem32[_WATCHDOG_SCRATCH]
        mem32[_WATCHDOG_SCRATCH] = note
        return before

    def stop(self) -> None:
        self._outputs.stop()
        self.port.stop()
        self._sampler.stop()
        mem32[_WATCHDOG_CONTROL_CLEAR] = _WATCHDOG_ON
        self._go_dark()
        if self._clock_changed:
            self.set_clock(USUAL_MHZ)

    def open_display(self) -> I2C:
        sda, scl = self._pins["display_sda"], self._pins["display_scl"]
        self._i2c = I2C(sda >> 1 & 1, sda=Pin(sda), scl=Pin(scl), freq=400_000, timeout=1000)  # type: ignore[call-overload]
        return self._i2c

    def inputs(self) -> int:
        levels = mem32[_PIN_LEVELS] & self._input_mask
        if levels != self._input_levels:
            self._input_levels = levels
            levels ^= self._closed_when_low
            self._inputs = 0
            for bit in range(len(self._input_pins)):
                self._inputs |= (levels >> self._input_pins[bit] & 1) << bit
        return self._inputs

    def usb_host_seen(self) -> bool:
        """Asking TinyUSB for input masks every interrupt, for 8 us when its code is not cached."""
        return mem32[_USB_ADDRESS] != 0

    def battery_mv(self) -> int:
        return self._sampler.battery_code() * _REFERENCE_MV >> 12
