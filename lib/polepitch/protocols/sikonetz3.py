"""SIKONETZ3: binary telegrams of 3 or 6 bytes, on a bus of up to 31 devices, at 19200 8N1.

    address byte, command, [data low, middle, high,] check byte

Requests and replies have the same form, so the coding serves a master as well. Which commands
exist is a matter of each device's table.

It implements section 4.4.2 of the ASA110H's manual, and section 7 of the AP05's.
"""

from polepitch.compat import const
from polepitch.protocols.slave import LOST, SPOILED, Slave, signed24, xor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from polepitch.protocols.interface import Served

    Command = tuple[int, int, int, str, str, str]

    class Device(Served, Protocol):
        SIKONETZ3: tuple[Command, ...]
        SIKONETZ3_ERRORS: dict[int, int]
        programming: bool
        bus_errors: int


# The columns of a command table.
CODE = const(0)
REQUEST_BYTES = const(1)
REPLY_BYTES = const(2)
FLAGS = const(3)  # S is stored, P needs programming mode, R may be broadcast, L may also come long
VALUE = const(4)  # the name of what it reads or writes
MEANING = const(5)

ADDRESS_BITS = const(0x1F)
RESERVED_BIT = const(0x20)
BROADCAST_BIT = const(0x40)
SHORT_BIT = const(0x80)
_LEAST_VALUE = const(-0x800000)
_MOST_VALUE = const(0x7FFFFF)

# The errors, as bits of the error register. A device's table has the code that it sends for each.
BAD_CHECK = const(2)
BAD_COMMAND = const(4)
BAD_VALUE = const(8)


def length_of(address_byte: int) -> int:
    return 3 if address_byte & SHORT_BIT else 6


def encode(out: bytearray, address: int, command: int, value: "int | None" = None) -> int:
    """Write a telegram into `out`: a short one if there is no value. Returns its length."""
    out[1] = command
    if value is None:
        out[0] = address | SHORT_BIT
        out[2] = out[0] ^ command
        return 3
    out[0] = address
    out[2] = value & 0xFF
    out[3] = value >> 8 & 0xFF
    out[4] = value >> 16 & 0xFF
    out[5] = address ^ command ^ out[2] ^ out[3] ^ out[4]
    return 6


def value_of(telegram: "bytes | bytearray") -> int:
    return signed24(telegram[2] | telegram[3] << 8 | telegram[4] << 16)


class Sikonetz3(Slave):
    PROTOCOL = "sikonetz3"
    urgent_from = 1
    device: "Device"

    def __init__(self, device: "Device", baud: int = 19200) -> None:
        super().__init__(device)
        self.baud = baud
        # Bound once, because each look-up delays a reply.
        self._command_of = {command[CODE]: command for command in device.SIKONETZ3}.get
        self._bound_answer = self._answer

    def receive(self, byte: int) -> int:
        # Once framing is in doubt, bytes are passed over until the next gap. Else sooner or later
        # some run of data or noise would have a good check byte.
        received = self.received
        if byte >= SPOILED or received == LOST:
            self.received = LOST
            return 0
        request = self.request
        request[received] = byte
        length = 3 if request[0] & SHORT_BIT else 6
        if received + 1 < length:
            self.received = received + 1
            return 0
        self.received = 0
        intact = byte == (request[0] ^ request[1] if length == 3 else xor(request, 0, 5))
        address = request[0] & ~SHORT_BIT
        if address == self.device.values["address"]:
            if intact:
                return self._bound_answer(address, length)
            return self._refuse(address, BAD_CHECK)
        if not intact:
            self.received = LOST
        elif address & (BROADCAST_BIT | RESERVED_BIT) == BROADCAST_BIT:
            command = self._command_of(request[1])
            if command and "R" in command[FLAGS] and command[REQUEST_BYTES] == length:
                self.device.write(command[VALUE], 0)
        return 0

    def _answer(self, address: int, length: int) -> int:
        device = self.device
        command = self._command_of(self.request[1])
        if command is None:
            return self._refuse(address, BAD_COMMAND)
        code, request_length, reply_length, flags, name, _ = command
        if flags and "P" in flags and not device.programming:
            return self._refuse(address, BAD_COMMAND)
        if length != request_length and "L" not in flags:
            return self._refuse(address, BAD_COMMAND)

        value: int | None
        if request_length < reply_length:
            value = device.read(name)
            if value is None or value < _LEAST_VALUE or value > _MOST_VALUE:
                return self._refuse(address, BAD_COMMAND)
        else:
            value = value_of(self.request) if length == 6 else None
            if not device.write(name, value or 0):
                return self._refuse(address, BAD_VALUE if length == 6 else BAD_COMMAND)
        return encode(self.reply, address, code, value)

    def _refuse(self, address: int, error: int) -> int:
        self.device.bus_errors |= error
        return encode(self.reply, address, self.device.SIKONETZ3_ERRORS[error])
