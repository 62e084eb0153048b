"""The ADC and DMA, and the interrupt that runs the kernel. Sections are the RP2040 data sheet's.

The one converter takes the battery, sin and cos in turn (4.9.2.3). Only one DMA channel may listen
to its requests (2.5.3.2), so three share the work, and each starts the next (2.5.2):

    taker      moves the three samples into `latest`, at the ADC's pace
    copier     moves sin and cos from there into the ring as one word, and raises the interrupt
    restarter  points the taker at the start of `latest` again

Every start reloads a channel's count (2.5.1), so none ever runs out, and the CPU has no part in it.

At 200 MHz a module leaves the battery out, and the ADC converts sin and cos as fast as it can. The
battery is then read now and again, in a pause; see adc_pause.py.
"""

from array import array

import micropython
from machine import ADC, freq, mem32
from micropython import const
from rp2 import DMA
from uctypes import addressof

from firmware import machine_code
from firmware.kernel import kernel
from firmware.kernel_checks import check
from firmware.machine_code import TURNS_IN_100_US
from firmware.rp2 import outputs, splice
from firmware.rp2.interrupt import after_kernel, before_kernel
from polepitch.fastpath import layout
from polepitch.fastpath.control import FastPath

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable

    from firmware.viper import ptr32, uint

# How many inputs take turns, and how many cycles of the ADC's 48 MHz each gets. A conversion takes
# 96 (4.9.2.2). A row for the usual clock and one for 200 MHz; in each, an indicator, a module, and
# a module that scales its outputs.
_PACES = (((3, 336), (3, 112), (3, 168)), ((3, 192), (2, 96), (3, 112)))
_SCALING = const(2)
USUAL_MHZ = const(125)
_KERNEL_CYCLES = const(300)  # until its results are out; scaling takes as many again
_BATTERY_EVERY = const(16)  # rounds of the main loop from one pause to the next
_MOST_TO_PAUSE = const(
    1 << 18
)  # one count an update, as VELOCITY; a pause then costs less than that
_BATTERY = const(1)  # its place in `latest`, so that sin and cos fill the word after it

# The ADC's registers (4.9.6).
_ADC_BASE_HIGH = const(0x4004_C)  # for viper, which takes only small constants
_ADC_CONTROL = const(0x4004_C000)  # CS
_ADC_ON = const(1 << 0)
_ADC_FREE_RUNNING = const(1 << 3)
_ADC_READY = const(1 << 8)
_ADC_FAILED = const(1 << 10)  # ERR_STICKY; writing a 1 clears it
_ADC_THREE_IN_TURN = const(0b111 << 16 | 2 << 12)  # RROBIN, and AINSEL on the battery
_ADC_TWO_IN_TURN = const(0b011 << 16)
_ADC_FIFO_STATUS = const(0x4004_C008)  # FCS. Its ERR stays off: that bit is the ring's mark.
_FIFO_FEEDS_DMA = const(1 << 24 | 1 << 3 | 1)  # from one sample on, DREQ_EN, EN (4.9.2.5)
_FIFO_EMPTY = const(1 << 8)
_FIFO_LOST_SAMPLE = const(0b11 << 10)  # OVER and UNDER; writing 1s clears them
_ADC_FIFO = const(0x4004_C00C)
_ADC_DIVIDER = const(0x4004_C010)

# The DMA's registers (2.5.7). The first seven are offsets within a channel.
_READ_ADDRESS = const(0x00)
_WRITE_ADDRESS = const(0x04)
_COUNT = const(0x08)
_CONTROL = const(0x10)  # AL1_CTRL, which does not start the channel (2.5.2.1)
_WRITE_ADDRESS_AND_START = const(0x2C)  # AL2_WRITE_ADDR_TRIG
_CREDITS = const(0x800)  # DBG_CTDREQ
_CHANNEL_BYTES = const(0x40)
_DMA = const(0x5000_0000)
_DMA_INTERRUPTS_ON = const(0x5000_0414)  # INTE1
_DMA_INTERRUPT_FLAGS = const(0x5000_041C)  # INTS1
_DMA_ABORT = const(0x5000_0444)
# The fields of a channel's control word.
_ENABLED = const(1 << 0)
_HIGH_PRIORITY = const(1 << 1)
_HALF_WORDS = const(1 << 2)
_WORDS = const(2 << 2)
_WRITES_ONWARDS = const(1 << 5)
_WRITES_A_RING = const(1 << 10 | 11 << 6)  # of 2**11 bytes
_CHAIN_SHIFT = const(11)
_PACED_BY_ADC = const(36 << 15)  # DREQ_ADC (2.5.3.1)
_UNPACED = const(0x3F << 15)
_QUIET = const(1 << 21)
_BUSY = const(1 << 24)

# The processor's registers (2.4.8).
KERNEL_INTERRUPT = const(12)  # DMA_IRQ_1 (2.3.2); MicroPython's DMA class uses the other one
_NVIC_ENABLE = const(0xE000_E100)
_NVIC_DISABLE = const(0xE000_E180)
_NVIC_PRIORITY = const(0xE000_E400 + KERNEL_INTERRUPT)  # the low byte of this word
_VECTOR_TABLE = const(0xE000_ED08)
_FIRST_INTERRUPT_VECTOR = const(16)

_RING_BYTES = const(2048)


class Sampler:
    def __init__(self, pins: dict[str, int], full_rate: bool) -> None:
        for name in ("sin", "cos", "battery"):
            ADC(pins[name])  # this also turns the pad's digital input off (erratum E6)
        self._work = int(full_rate)  # a column of _PACES
        self._pause: Callable[[array[int], int], int] | None = None  # with two inputs in turn
        self.fast = fast = FastPath(*self._pace())
        self.outputs = outputs.Outputs(pins)
        self._updates = memoryview(fast.state)[layout.UPDATES :]
        self.latest = array("H", range(4))
        self._first_sample = array("I", [0])
        self._claims = DMA(), DMA(), DMA()  # they only keep others off these channels
        self._channels: list[int] = [claim.channel for claim in self._claims]  # type: ignore[attr-defined]
        self._memory = array("i", range(2 * _RING_BYTES // 4))  # a ring is aligned to its size
        self._ring = (addressof(self._memory) + _RING_BYTES - 1) & -_RING_BYTES
        fast.state[layout.RING_ADDRESS] = self._ring
        fast.state[layout.RECIPROCALS_ADDRESS] = addressof(fast.reciprocals)
        fast.state[layout.PHASES_ADDRESS] = addressof(fast.phases)
        fast.state[layout.LEVELS_ADDRESS] = addressof(fast.levels)
        self._flag = 1 << self._channels[1]
        self._vector = mem32[_VECTOR_TABLE] + 4 * (_FIRST_INTERRUPT_VECTOR + KERNEL_INTERRUPT)
        self._former_handler = mem32[self._vector]
        self._battery_due_in = 0

    def _pace(self) -> tuple[int, int, int]:
        """Chooses how fast the ADC runs at this clock. Returns the timing that FastPath takes."""
        megahertz = freq() // 1_000_000
        self._inputs, self._conversion_cycles = _PACES[megahertz > USUAL_MHZ][self._work]
        skew_ns = self._conversion_cycles * 1000 // 48
        update_ns = self._inputs * self._conversion_cycles * 1000 // 48
        # From midway between the two samples: the end of the second conversion, the kernel's run,
        # and half an update until the average master asks.
        cycles = _KERNEL_CYCLES * (2 if self._work == _SCALING else 1)
        lag_ns = skew_ns // 2 + 2000 + cycles * 1000 // megahertz + update_ns // 2
        return update_ns, skew_ns, lag_ns

    def make_room_for_scaling(self) -> None:
        self._work = _SCALING
        self.follow_clock()

    def follow_clock(self) -> None:
        self.fast.set_timing(*self._pace())
        self._pause = None
        if self._inputs == 2:
            from firmware.rp2.adc_pause import pause

            self._pause = pause

    def build_handler(self) -> None:
        """Once, when the clock and the outputs are settled."""
        ssi, quadrature = outputs.SSI_PIO, outputs.QUADRATURE_PIO
        machines = ssi + outputs.DIVIDER_0
        state = addressof(self.fast.state)
        before = (_DMA_INTERRUPT_FLAGS, self._flag, _ADC_CONTROL, state, quadrature)
        in_trouble = (state + 4 * layout.READ, self._ring, machines)
        pausing = (machine_code.entry(self._pause) if self._pause else 0, addressof(self.latest))
        after = (machines, ssi + outputs.FIFO_0, _DMA_INTERRUPT_FLAGS, self.outputs.table_middle)
        then = (quadrature - ssi, state, machine_code.entry(check))
        self._handler = splice.handler(
            (before_kernel, before + in_trouble + pausing),
            kernel,
            (after_kernel, after + then + self.outputs.emptying),
        )

    def start(self) -> None:
        """Also starts afresh, in the right order, after a sample was lost."""
        self._halt()
        first = (self._ring - addressof(self._memory)) // 4
        for place in range(first, first + layout.RING_PAIRS):
            self._memory[place] = layout.TAKEN
        self.fast.state[layout.READ] = 0

        taker, copier, restarter = self._channels
        pair = addressof(self.latest) + 2 * _BATTERY + 2
        self._first_sample[0] = first_sample = pair + 4 - 2 * self._inputs
        restart = _register(taker, _WRITE_ADDRESS_AND_START)
        taking = _HALF_WORDS | _WRITES_ONWARDS | _PACED_BY_ADC | _QUIET
        copying = _WORDS | _WRITES_ONWARDS | _WRITES_A_RING | _UNPACED
        restarting = _WORDS | _UNPACED | _QUIET
        _set_up(taker, _ADC_FIFO, first_sample, self._inputs, taking, copier)
        _set_up(copier, pair, self._ring, 1, copying, restarter)
        _set_up(restarter, addressof(self._first_sample), restart, 1, restarting, restarter)
        mem32[_ADC_FIFO_STATUS] = _FIFO_FEEDS_DMA | _FIFO_LOST_SAMPLE
        mem32[restart] = first_sample

        mem32[self._vector] = addressof(self._handler) | 1
        mem32[_NVIC_PRIORITY] &= ~0xFF  # the highest
        mem32[_DMA_INTERRUPTS_ON] |= self._flag
        self.mask(False)
        mem32[_ADC_DIVIDER] = 0 if self._pause else (self._conversion_cycles - 1) << 8
        in_turn = _ADC_ON | (_ADC_TWO_IN_TURN if self._pause else _ADC_THREE_IN_TURN)
        mem32[_ADC_CONTROL] = in_turn | _ADC_FAILED
        mem32[_ADC_CONTROL] = in_turn | _ADC_FREE_RUNNING
        if self._pause:
            self._pause(self.latest, 1)

    def battery_code(self) -> int:
        if self._pause:
            self._battery_due_in -= 1
            if self._battery_due_in < 0:
                self._battery_due_in = _BATTERY_EVERY
                if -_MOST_TO_PAUSE < self.fast.state[layout.VELOCITY] < _MOST_TO_PAUSE:
                    self._pause(self.latest, 1)
        return self.latest[_BATTERY]

    @micropython.viper
    def ok(self) -> bool:
        """No sample was lost, and the kernel runs again within about 100 us."""
        updates = ptr32(self._updates)
        before = updates[0]
        for _ in range(int(TURNS_IN_100_US)):
            if updates[0] != before:
                adc = ptr32(uint(_ADC_BASE_HIGH) << 12)
                # These are CS and FCS. The interrupt stops the ADC when it loses track.
                return adc[0] & _ADC_FREE_RUNNING != 0 and adc[2] & _FIFO_LOST_SAMPLE == 0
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
        while not mem32[_ADC_CONTROL] & _ADC_READY:  # the last conversion must end
            pass
        # An aborted channel may still finish a transfer, report that and start the next channel
        # (erratum E13). So all are disabled first, and the flag is cleared once they are idle.
        mem32[_DMA_INTERRUPTS_ON] &= ~self._flag
        for channel in self._channels:
            mem32[_register(channel, _CONTROL)] = channel << _CHAIN_SHIFT
        mem32[_DMA_ABORT] = sum(1 << channel for channel in self._channels)
        for channel in self._channels:
            while mem32[_DMA_ABORT] or mem32[_register(channel, _CONTROL)] & _BUSY:
                pass
        mem32[_DMA_INTERRUPT_FLAGS] = self._flag
        mem32[_ADC_FIFO_STATUS] = 0
        while not mem32[_ADC_FIFO_STATUS] & _FIFO_EMPTY:
            mem32[_ADC_FIFO]


def _register(channel: int, offset: int) -> int:
    return _DMA + channel * _CHANNEL_BYTES + offset


def _set_up(channel: int, source: int, target: int, count: int, control: int, then: int) -> None:
    """When it is done, it starts the channel `then`, unless that is itself."""
    at = _register(channel, 0)
    mem32[at + _READ_ADDRESS] = source
    mem32[at + _WRITE_ADDRESS] = target
    mem32[at + _COUNT] = count
    mem32[at + _CONTROL] = control | then << _CHAIN_SHIFT | _HIGH_PRIORITY | _ENABLED
    # A channel counts requests (2.5.3.2). With old ones, it would read from an empty FIFO.
    mem32[at + _CREDITS] = 0
