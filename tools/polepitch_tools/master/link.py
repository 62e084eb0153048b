"""A serial port with an RS485 adapter on it.

USB adapters deliver in batches of up to 16 ms, so replies are read by length and never by gap.
Some adapters hand back all that is sent. A SIKONETZ acknowledgement is a copy of its request, so
an echo cannot be told by its content: the link finds out once, before its first request.
"""

import errno
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Self

import serial
from serial.tools import list_ports

from .errors import Garbled, PortError

TIMEOUT_S = 0.25
TICK_S = 0.005  # the port's own timeout; changing that for each read is slow on some ports

_CR = b"\r"  # in no protocol does it start or complete anything
_MOST_STRAY_BYTES = 100  # more than a few late replies


class Link:
    def __init__(
        self, port: str | serial.SerialBase, timeout_s: float = TIMEOUT_S, echo: bool | None = None
    ) -> None:
        """`port` is a name, a pyserial URL or an open port. With `echo` None, it is found out."""
        self._port: Any = _open(port) if isinstance(port, str) else port
        self._port.timeout = TICK_S
        self.name = str(self._port.name)
        self.timeout_s = timeout_s
        self.echo = echo
        self.stray_bytes = 0  # came when nobody was waiting for them
        self.settings = (0, False)  # baud, even parity
        self._sending_s = 0.0

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._port.close()

    def configure(self, baud: int, even_parity: bool = False) -> None:
        if (baud, even_parity) != self.settings:
            with self._port_errors():
                self._port.baudrate = baud
                parity = serial.PARITY_EVEN if even_parity else serial.PARITY_NONE
                if parity != self._port.parity:
                    self._set_parity(parity)
            self.settings = baud, even_parity

    def _set_parity(self, parity: str) -> None:
        try:
            self._port.parity = parity
        except Exception:  # a pseudo-terminal has no parity, and needs none
            if not self.name.startswith(("/dev/pts/", "/dev/ttys0")):
                raise

    def send(self, request: bytes, baud: int, even_parity: bool = False) -> None:
        if self.echo is None:
            self._find_echo()
        self.configure(baud, even_parity)
        self.stray_bytes += len(self.read_waiting())
        self._write(request)
        if self.echo and self.read(len(request), self.timeout_s) != request:
            raise Garbled("the adapter's echo is not what was sent; is another master on the bus?")

    def read(self, count: int, timeout_s: float) -> bytes:
        """Fewer than `count` bytes only after a silence of `timeout_s`."""
        data = b""
        left_s, self._sending_s = timeout_s + self._sending_s, 0.0
        with self._port_errors():
            while len(data) < count and left_s > 0:
                more = self._port.read(count - len(data))
                data += more
                left_s = timeout_s if more else left_s - TICK_S
        return data

    def read_waiting(self) -> bytes:
        data = b""
        with self._port_errors():
            while len(data) < 4096 and (count := self._port.in_waiting):
                data += self._port.read(count)
        return data

    def settle(self) -> None:
        """Wait out a late reply, which would pass for the answer to the next request."""
        self.stray_bytes += len(self._until_quiet(self.timeout_s))

    def _find_echo(self) -> None:
        self.configure(19200)
        self.read_waiting()
        for _ in range(2):  # at first, the end of a device's start message could pass for it
            self._write(_CR)
            heard = self._until_quiet(self.timeout_s / 2)
            if not heard:
                break
        self.echo = heard[:1] == _CR

    def _until_quiet(self, timeout_s: float) -> bytes:
        data = self.read(_MOST_STRAY_BYTES, timeout_s)
        if len(data) == _MOST_STRAY_BYTES:
            raise Garbled(
                f"the bus at {self.name} is never quiet; stop the other master, "
                "or just listen with `polepitch sniff`"
            )
        return data

    def _write(self, data: bytes) -> None:
        with self._port_errors():
            self._port.write(data)
        self._sending_s = len(data) * 11 / self.settings[0]

    @contextmanager
    def _port_errors(self) -> Iterator[None]:
        try:
            yield
        except Exception as error:  # pyserial lets the system's own kinds through
            raise PortError(f"{self.name} failed ({error}); was it unplugged?") from None


def _open(name: str) -> Any:
    try:
        return serial.serial_for_url(name, 19200, timeout=TICK_S, write_timeout=5, exclusive=True)
    except (OSError, ValueError) as error:
        number = getattr(error, "errno", None)
        text = str(error)
    if number in (errno.EAGAIN, errno.EBUSY) or "PermissionError" in text:  # the last on Windows
        raise PortError(f"{name} is in use; close the other program that has it open")
    if number in (errno.EACCES, errno.EPERM):
        raise PortError(
            f"no permission for {name}; join its group (`sudo usermod -aG dialout $USER`) "
            "and log in again"
        )
    if number == errno.ENOENT or "FileNotFoundError" in text:
        others = ", ".join(port.device for port in list_ports.comports())
        hint = f"try {others}" if others else "plug the adapter in, or start `polepitch sim`"
        raise PortError(f"there is no port {name}; {hint}")
    raise PortError(f"{name} cannot be opened ({text}); give a serial port or a pyserial URL")
