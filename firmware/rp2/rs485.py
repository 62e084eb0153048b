"""The RS485 port, on UART0.

machine.UART sets the line up, and then its registers are used directly: the class would hide
parity errors, and it cannot time the driver enable.
"""

import micropython
from machine import UART, Pin, mem32
from micropython import const
from rp2 import StateMachine

from firmware.rp2 import programs

TYPE_CHECKING = False
if TYPE_CHECKING:
    from firmware.viper import ptr8, ptr32, uint

_UART_BASE_HIGH = const(0x4003_4)  # viper takes only small constants
_ENABLE_FIFO_HIGH = const(0x5030_0)
_DATA = const(0)
_FLAGS = const(6)
_ENABLE_FIFO = const(5)  # PIO 1, state machine 1
_BUSY = const(0x08)
_NOTHING_RECEIVED = const(0x10)
_INTERRUPT_MASK = const(0x4003_4038)
_CYCLES_PER_BIT = const(16)


class Rs485:
    def __init__(self, pins: dict[str, int]) -> None:
        self._pins = pins
        self._enable: StateMachine | None = None
        self._cycles_per_byte = 0
        self._settings = (0, False)

    def configure(self, baud: int, even_parity: bool) -> None:
        if (baud, even_parity) == self._settings:
            return
        self._settings = baud, even_parity
        tx, rx = Pin(self._pins["rs485_tx"]), Pin(self._pins["rs485_rx"], Pin.IN, Pin.PULL_UP)
        self._uart = UART(0, baud, parity=0 if even_parity else None, tx=tx, rx=rx)
        mem32[_INTERRUPT_MASK] = 0
        self._cycles_per_byte = (11 if even_parity else 10) * _CYCLES_PER_BIT
        self._enable = StateMachine(
            5,
            programs.driver_enable,
            freq=baud * _CYCLES_PER_BIT,
            in_base=tx,
            set_base=Pin(self._pins["rs485_enable"]),
        )
        self._enable.active(1)

    def read(self) -> int:
        return _read()

    def write(self, data: bytearray, length: int) -> None:
        _write(data, length, length * self._cycles_per_byte)

    def sending(self) -> bool:
        return _flags() & _BUSY != 0

    def stop(self) -> None:
        Pin(self._pins["rs485_enable"], Pin.OUT, value=0)
        if self._enable:
            self._enable.active(0)


@micropython.viper
def _flags() -> int:
    return ptr32(uint(_UART_BASE_HIGH) << 12)[_FLAGS]


@micropython.viper
def _read() -> int:
    uart = ptr32(uint(_UART_BASE_HIGH) << 12)
    if uart[_FLAGS] & _NOTHING_RECEIVED:
        return -1
    word = uart[_DATA]
    if word & 0xF00:  # framing, parity, break or overrun
        return word & 0xFF | 0x100
    return word


@micropython.viper
def _write(data: ptr8, length: int, cycles: int):  # type: ignore[no-untyped-def]
    # In machine code, so that nothing can come between the enable and the bytes that it times.
    ptr32(uint(_ENABLE_FIFO_HIGH) << 12)[_ENABLE_FIFO] = cycles
    uart = ptr32(uint(_UART_BASE_HIGH) << 12)
    for at in range(length):
        uart[_DATA] = data[at]
