"""What every protocol's slave has in common, and all that the main loop knows of one."""

from polepitch.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.protocols.interface import Served

SPOILED = const(0x100)  # added to a byte that came with a parity, framing or overrun error
GAP_US = const(10_000)
LOST = const(-1)  # for Slave.received: framing is in doubt, so all is passed over until a gap

# The forms of a character: data bits, parity and stop bits. All but the first are 11 bits long.
FORM_8N1 = const(0)
FORM_8E1 = const(1)
FORM_8O1 = const(2)
FORM_8N2 = const(3)


class Slave:
    PROTOCOL = ""  # its name in table.py
    TIMED = False  # it measures gaps itself, as modbus_frames.py does
    baud = 19200
    even_parity = False
    # After this much silence, counted from the end of the last byte, call silence().
    patience_us = GAP_US
    # With this many bytes received, a request is so near its end that other work should wait.
    urgent_from = 0

    def __init__(self, device: "Served") -> None:
        self.device = device
        self.request = bytearray(20)
        self.received = 0
        self.reply = bytearray(32)

    def form(self) -> int:
        return FORM_8E1 if self.even_parity else FORM_8N1

    def suits(self, baud: int) -> bool:
        """If not, the device makes a new slave, and the runner sets the line up afresh."""
        return baud == self.baud

    def receive(self, byte: int) -> int:
        """Take one byte. Returns how many bytes of `reply` to send, mostly none."""
        raise NotImplementedError

    def silence(self) -> int:
        """The line has been quiet for patience_us. Returns the same as receive()."""
        self.reset()
        return 0

    def reset(self) -> None:
        """Forget an unfinished request."""
        self.received = 0


def xor(data: "bytes | bytearray", start: int, end: int) -> int:
    check = 0
    for at in range(start, end):
        check ^= data[at]
    return check


def signed24(value: int) -> int:
    return value - ((value & 0x800000) << 1)


def fits24(value: int) -> bool:
    return -0x800000 <= value <= 0x7FFFFF
