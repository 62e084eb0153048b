"""S3/00: text frames of 20 bytes, on a bus of up to 32 devices, at 4800 to 19200 baud, 8N1.

    STX, address (2 digits), axis, R or W, command, sign, 10 digits, status, check byte, ETX

Requests and replies have the same form, so the coding serves a master as well. The second axis,
which the manual calls optional, is left out.
"""

from polepitch.compat import const
from polepitch.protocols import template
from polepitch.protocols.slave import SPOILED, Slave, xor

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.devices.device import Device

    # R or W and the command's letter, the value read or written, meaning
    Command = tuple[bytes, str, str]
    # number, the value read or written, meaning
    Parameter = tuple[int, str, str]

LENGTH = const(20)
STX = const(0x02)
ETX = const(0x03)

_AXIS = const(0x58)
_WRITE = const(0x57)
_PARAMETER = const(0x50)
_SIGN_AT = const(6)
_STATUS_AT = const(17)


def is_intact(frame: "bytes | bytearray") -> bool:
    """Its form and its check byte. That byte cannot guard bit 7, so the form has to."""
    for at in range(1, _STATUS_AT):
        if frame[at] > 0x7F or ((at < 3 or at > _SIGN_AT) and not 0x30 <= frame[at] <= 0x39):
            return False
    return (
        frame[0] == STX
        and (frame[_SIGN_AT] == 0x2B or frame[_SIGN_AT] == 0x2D)
        and frame[_STATUS_AT] >= 0x80
        and frame[18] == xor(frame, 1, 18) | 0x80
        and frame[19] == ETX
    )


def address_of(frame: "bytes | bytearray") -> int:
    return (frame[1] - 0x30) * 10 + frame[2] - 0x30


def number_of(frame: "bytes | bytearray") -> int:
    """The first two digits: a parameter's number. In any other value they are zeros."""
    return (frame[7] - 0x30) * 10 + frame[8] - 0x30


def value_of(frame: "bytes | bytearray") -> int:
    """The sign, and the other eight digits."""
    return template.decode(b"+__########", frame, _SIGN_AT) or 0


def encode(
    out: bytearray, address: int, command: bytes, number: int, value: int, status: int = 0
) -> int:
    out[0], out[3], out[19] = STX, _AXIS, ETX
    out[1], out[2] = 0x30 + address // 10, 0x30 + address % 10
    out[4], out[5] = command[0], command[1]
    out[_SIGN_AT] = 0x2D if value < 0 else 0x2B
    rest = -value if value < 0 else value
    for at in range(16, _SIGN_AT, -1):
        if at == 8:
            rest += number
        out[at] = 0x30 + rest % 10
        rest //= 10
    out[_STATUS_AT] = 0x80 | status
    out[18] = xor(out, 1, 18) | 0x80
    return LENGTH


class S3(Slave):
    patience_us = 10_000_000  # frames are told apart by STX, not by time

    def __init__(self, device: "Device", baud: int) -> None:
        super().__init__(device)
        self.baud = baud
        self._commands = {row[0][0] << 8 | row[0][1]: row for row in device.S3}
        self._parameters = {row[0]: row[1] for row in device.S3_PARAMETERS}

    def receive(self, byte: int) -> int:
        received = 0 if byte == STX else self.received
        if byte >= SPOILED or (received == 0 and byte != STX):
            self.received = 0
            return 0
        request = self.request
        request[received] = byte
        self.received = (received + 1) % LENGTH
        if self.received or address_of(request) != self.device.values["address"]:
            return 0
        return self._answer() if request[3] == _AXIS and is_intact(request) else 0

    def _answer(self) -> int:
        request, device = self.request, self.device
        command = self._commands.get(request[4] << 8 | request[5])
        if command is None:
            return 0
        code, name, _ = command
        number, value = number_of(request), value_of(request)
        fits = number == 0
        if code[1] == _PARAMETER:
            if number not in self._parameters:
                return 0
            name, fits = self._parameters[number], True
        else:
            number = 0
        readable = device.can_read(name)
        if code[0] == _WRITE and not (fits and device.write(name, value)) and not readable:
            return 0  # a reply would look like an acknowledgement
        answer = device.read(name) if readable else value
        if answer is None:
            number, answer = 99, 99_999_999  # all ten digits are nines
        status = device.read("status") or 0
        return encode(self.reply, address_of(request), code, number, answer, status)
