"""Modbus RTU: reads and writes of registers, on a bus of up to 247 devices.

It implements "MODBUS Application Protocol V1.1b3": sections 6.3 and 6.4 for reads, 6.6 and 6.12
for writes, and 7 for the exceptions. modbus_frames.py has the serial line's part, and
docs/protocols/modbus.md is the manual.

A register has 16 bits, and a position needs more. So every value takes two registers, from an even
address and with the high word first. Input and holding registers are the same.
"""

from polepitch.compat import const
from polepitch.protocols.modbus_frames import BROADCAST, Frames
from polepitch.protocols.slave import FORM_8E1, FORM_8N2, FORM_8O1

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Protocol

    from polepitch.protocols.interface import Served

    Command = tuple[int, str, str, str]

    class Registers(Protocol):
        """A device's values, each by the first of its two registers."""

        def slave(self) -> "Modbus": ...
        def has(self, register: int) -> bool: ...
        def read(self, register: int) -> int | None:
            """None if there is no valid value."""

        def widened(self, register: int, word: int) -> int | None:
            """The value that a low word stands for by itself. None if it may need both."""

        def write(self, register: int, values: list[int], count: int) -> int:
            """All of these values in a row, or none. Returns an exception code, or 0."""


# The columns of a command table.
REGISTER = const(0)
VALUE = const(1)  # the name of what it reads or writes
ACCESS = const(2)  # R is read only, W may be written too, and A is an action
MEANING = const(3)

# A setting stands at this address plus twice its tag. Neither number ever changes.
FIRST_SETTING = const(100)
REGISTERS = const(340)  # up to the last tag that a user can set

READ_HOLDING = const(3)
READ_INPUT = const(4)
WRITE_SINGLE = const(6)
WRITE_MULTIPLE = const(16)
EXCEPTION_BIT = const(0x80)  # in the function of a reply

ILLEGAL_FUNCTION = const(1)
ILLEGAL_ADDRESS = const(2)
ILLEGAL_VALUE = const(3)
DEVICE_FAILURE = const(4)
DEVICE_BUSY = const(6)

MOST_READ = const(125)  # registers
MOST_WRITTEN = const(123)
FORMS = (FORM_8E1, FORM_8O1, FORM_8N2)  # for each choice of `modbus_parity`

_HEAD_BYTES = const(6)  # address, function, first register, and a count or a value
_HIGHEST_WORD = const(0x3FFF)  # of a value; MicroPython allocates for larger ones


def word_at(data: "bytes | bytearray", at: int) -> int:
    return data[at] << 8 | data[at + 1]


def signed16(word: int) -> int:
    return word - ((word & 0x8000) << 1)


def address_in(values: dict[str, int]) -> int:
    """The other protocols' address serves unless Modbus has its own. 0 would be the broadcast."""
    return values["modbus_address"] or values["address"] or 1


class Modbus(Frames):
    PROTOCOL = "modbus"
    even_parity = True

    def __init__(self, device: "Served", registers: "Registers") -> None:
        super().__init__(device, device.values["modbus_baud"])
        self._parity = device.values["modbus_parity"]
        self._registers = registers
        self._values = [0] * (MOST_WRITTEN // 2)

    def form(self) -> int:
        return FORMS[self._parity]

    def suits(self, baud: int) -> bool:
        """Its line has settings of its own."""
        values = self.device.values
        return self.baud == values["modbus_baud"] and self._parity == values["modbus_parity"]

    def address(self) -> int:
        return address_in(self.device.values)

    def looks_like_request(self, start: int, length: int) -> bool:
        if length < _HEAD_BYTES:
            return False
        function = self.request[start + 1]
        if function == WRITE_MULTIPLE:
            return length == _HEAD_BYTES + 1 + self.request[start + _HEAD_BYTES]
        return length == _HEAD_BYTES and _is_known(function)

    def carry_out(self, start: int, length: int) -> int:
        request, reply = self.request, self.reply
        function = request[start + 1]
        if function & EXCEPTION_BIT:
            return 0  # a reply: our own late echo, or that of a device with our address
        for at in range(_HEAD_BYTES):  # a write is answered with these
            reply[at] = request[start + at] if at < length else 0
        first, count = word_at(reply, 2), word_at(reply, 4)
        problem: int
        if not _is_known(function):
            problem = ILLEGAL_FUNCTION
        elif not self.looks_like_request(start, length):
            problem = ILLEGAL_VALUE
        elif function == WRITE_SINGLE:
            problem = self._write(first, 1, start + 4)
        elif function == WRITE_MULTIPLE:
            sound = 0 < count <= MOST_WRITTEN and request[start + _HEAD_BYTES] == 2 * count
            problem = self._write(first, count, start + _HEAD_BYTES + 1) if sound else ILLEGAL_VALUE
        elif request[start] == BROADCAST:
            return 0  # nobody would hear the value, and reading releases a frozen position
        elif not (problem := self._read(first, count)):
            return 3 + 2 * count
        if not problem:
            return _HEAD_BYTES
        reply[1] |= EXCEPTION_BIT
        reply[2] = problem
        return 3

    def _read(self, first: int, count: int) -> int:
        """Each value is read once, so its two words are from one instant. Gaps read as 0."""
        if not 0 < count <= MOST_READ:
            return ILLEGAL_VALUE
        if first + count > REGISTERS:
            return ILLEGAL_ADDRESS
        registers, reply = self._registers, self.reply
        reply[2] = 2 * count
        problem: int = ILLEGAL_ADDRESS
        value: int | None = 0
        for number in range(count):
            register = first + number
            is_low = register & 1
            if number == 0 or not is_low:
                value = 0
                if registers.has(register - is_low):
                    value, problem = registers.read(register - is_low), 0
            if value is None:
                return DEVICE_FAILURE
            word = value if is_low else value >> 16
            reply[3 + 2 * number] = word >> 8 & 0xFF
            reply[4 + 2 * number] = word & 0xFF
        return problem

    def _write(self, first: int, count: int, at: int) -> int:
        """Half a value is refused, since with the other half of the old one it would be neither."""
        request, registers, values = self.request, self._registers, self._values
        if count == 1 and first & 1:
            value = registers.widened(first - 1, word_at(request, at))
            if value is None:
                return ILLEGAL_ADDRESS
            values[0] = value
            return registers.write(first - 1, values, 1)
        if (first | count) & 1:
            return ILLEGAL_ADDRESS
        for number in range(count >> 1):
            # No value allows this much, so one that is cut down to it is still refused.
            high = max(-_HIGHEST_WORD, min(_HIGHEST_WORD, signed16(word_at(request, at))))
            values[number] = high * 0x10000 + word_at(request, at + 2)
            at += 4
        return registers.write(first, values, count >> 1)


def _is_known(function: int) -> bool:
    return function in (READ_HOLDING, READ_INPUT, WRITE_SINGLE, WRITE_MULTIPLE)
