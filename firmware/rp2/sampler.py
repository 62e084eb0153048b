"""The ADC and DMA, and the interrupt that runs the kernel.

The one converter takes sin, cos and the battery in turn. One DMA channel moves a pair into the
ring and raises the interrupt; the other moves the battery sample. Each starts the other, which
also reloads its count, so they never run out.
"""

from array import array

import micropython
from machine import ADC, mem32
from micropython import const
from rp2 import DMA
from uctypes import addressof

from firmware import machine_code
from firmware.kernel import kernel
from firmware.rp2 import outputs
from firmware.rp2.interrupt import on_pair
from polepitch.fastpath import layout
from polepitch.fastpath.control import FastPath

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    from firmware.viper import ptr32, uint

_CONVERSION_CYCLES = const(112)  # of the ADC's 48 MHz clock, at the full rate

_ADC_BASE_HIGH = const(0x4004_C)  # for viper, which takes only small constants
_ADC_CONTROL = const(0x4004_C000)
_ADC_FIFO_STATUS = const(0x4004_C008)
_ADC_FIFO = const(0x4004_C00C)
_ADC_DIVIDER = const(0x4004_C010)
_ADC_ON = const(0x1)
_ADC_FREE_RUNNING = const(0x8)
_ADC_THREE_IN_TURN = const(0x7_0000)
_FIFO_FEEDS_DMA = const(0x0100_0009)
_FIFO_EMPTY = const(0x100)
_FIFO_LOST_SAMPLE = const(0xC00)
_ADC_REQUEST = const(36)

_DMA_INTERRUPTS_ON = const(0x5000_0414)
_DMA_INTERRUPT_FLAGS = const(0x5000_041C)
_DMA_ABORT = const(0x5000_0444)

KERNEL_INTERRUPT = const(12)  # DMA_IRQ_1; MicroPython's DMA class uses the other one
_NVIC_ENABLE = const(0xE000_E100)
_NVIC_DISABLE = const(0xE000_E180)
_NVIC_PRIORITY = const(0xE000_E400 + KERNEL_INTERRUPT)
_VECTOR_TABLE = const(0xE000_ED08)

_RING_BYTES = const(2048)
_UPDATES = const(22)  # as in the layout


class Sampler:
    def __init__(self, pins: dict[str, int], full_rate: bool) -> None:
        for name in ("sin", "cos", "battery"):
            ADC(pins[name])
        self._conversion_cycles = _CONVERSION_CYCLES * (1 if full_rate else 3)
        update_ns = 3 * self._conversion_cycles * 1000 // 48
        skew_ns = update_ns // 3
        # From midway between the two samples: the end of the second conversion, the kernel's run,
        # and half an update until the average master asks.
        lag_ns = skew_ns // 2 + 2000 + 2400 + update_ns // 2
        self.fast = fast = FastPath(update_ns, skew_ns, lag_ns)
        self.outputs = outputs.Outputs(pins, update_ns)
        self._state = fast.state
        self.battery = array("H", [0])
        channels: list[Any] = [DMA(), DMA()]  # the stubs lack their registers
        self._pairs, self._third = channels
        self._memory = array("i", range(2 * _RING_BYTES // 4))  # a ring is aligned to its size
        self._ring = (addressof(self._memory) + _RING_BYTES - 1) & -_RING_BYTES
        fast.state[layout.RING_ADDRESS] = self._ring
        fast.state[layout.RECIPROCALS_ADDRESS] = addressof(fast.reciprocals)
        fast.state[layout.PHASES_ADDRESS] = addressof(fast.phases)
        fast.state[layout.LEVELS_ADDRESS] = addressof(fast.levels)
        self._flag = 1 << self._pairs.channel
        self._context = array(
            "I",
            (
                _DMA_INTERRUPT_FLAGS,
                self._flag,
                _ADC_FIFO_STATUS,
                addressof(fast.state),
                machine_code.entry(kernel),
                outputs.SSI_PIO,
                outputs.QUADRATURE_PIO,
                addressof(self.outputs.table),
            ),
        )
        self._handler = machine_code.handler(on_pair, self._context)
        self._vector = mem32[_VECTOR_TABLE] + 4 * (16 + KERNEL_INTERRUPT)
        self._former_handler = mem32[self._vector]

    def start(self) -> None:
        """Also starts afresh, with sin first, after a sample was lost."""
        self._halt()
        first = (self._ring - addressof(self._memory)) // 4
        for place in range(first, first + layout.RING_PAIRS):
            self._memory[place] = layout.TAKEN
        self.fast.state[layout.READ] = 0

        pairs, third = self._pairs, self._third
        from_adc = {"size": 1, "inc_read": False, "treq_sel": _ADC_REQUEST, "high_pri": True}
        control = third.pack_ctrl(inc_write=False, chain_to=pairs.channel, **from_adc)
        third.config(read=_ADC_FIFO, write=self.battery, count=1, ctrl=control)
        control = pairs.pack_ctrl(
            ring_sel=True, ring_size=11, chain_to=third.channel, irq_quiet=False, **from_adc
        )
        mem32[_ADC_FIFO_STATUS] = _FIFO_FEEDS_DMA | _FIFO_LOST_SAMPLE
        pairs.config(read=_ADC_FIFO, write=self._ring, count=2, ctrl=control, trigger=True)

        mem32[self._vector] = addressof(self._handler) | 1
        mem32[_NVIC_PRIORITY] &= ~0xFF  # the highest
        mem32[_DMA_INTERRUPTS_ON] |= self._flag
        self.mask(False)
        mem32[_ADC_DIVIDER] = (self._conversion_cycles - 1) << 8
        mem32[_ADC_CONTROL] = _ADC_ON | _ADC_THREE_IN_TURN | _ADC_FREE_RUNNING

    @micropython.viper
    def ok(self) -> bool:
        """No sample was lost, and the kernel runs again within about 100 us."""
        state = ptr32(self._state)
        updates = state[_UPDATES]
        for _ in range(800):
            if state[_UPDATES] != updates:
                return ptr32(uint(_ADC_BASE_HIGH) << 12)[2] & _FIFO_LOST_SAMPLE == 0
        return False

    def mask(self, masked: bool) -> None:
        """While the interrupt is masked, pairs wait in the ring."""
        mem32[_NVIC_DISABLE if masked else _NVIC_ENABLE] = 1 << KERNEL_INTERRUPT

    def stop(self) -> None:
        self._halt()
        mem32[self._vector] = self._former_handler
        mem32[_ADC_FIFO_STATUS] = mem32[_ADC_DIVIDER] = 0

    def _halt(self) -> None:
        self.mask(True)
        mem32[_ADC_CONTROL] = _ADC_ON
        mem32[_DMA_INTERRUPTS_ON] &= ~self._flag
        self._pairs.ctrl = self._third.ctrl = 0  # else aborting one could start the other
        mem32[_DMA_ABORT] = self._flag | 1 << self._third.channel
        mem32[_DMA_INTERRUPT_FLAGS] = self._flag
        # By now the last conversion, which takes 2 us, has ended.
        while not mem32[_ADC_FIFO_STATUS] & _FIFO_EMPTY:
            mem32[_ADC_FIFO]
