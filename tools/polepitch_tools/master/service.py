"""The master's side of the Service protocol."""

from typing import TYPE_CHECKING

from polepitch import devices
from polepitch.devices.device import POSITION_LINE_OPEN
from polepitch.protocols import service, template

from .client import Client
from .errors import Refused

if TYPE_CHECKING:
    from polepitch.protocols.service import Command

_POSITIONS = ("position_or_code", "measured", "incremental_or_code")


def reply_forms(command: "Command") -> tuple[bytes, ...]:
    """The templates that its reply may have. A signed number may have one digit more."""
    reply = command[2]
    if isinstance(reply, tuple):
        return reply
    return (reply, b"+#" + reply[1:]) if reply[:1] == b"+" else (reply,)


def reply_value(command: "Command", reply: bytes) -> int | None:
    """None if this is no reply to that command."""
    for number, form in enumerate(reply_forms(command)):
        if len(form) == len(reply) and (value := template.decode(form, reply)) is not None:
            if form == b"@@@@":
                return int.from_bytes(reply, signed=True)
            return number if isinstance(command[2], tuple) else value
    return None


class ServiceClient(Client):
    PROTOCOL = "service"
    BAUDS = (19200, 115200)  # an indicator keeps the rate of its SIKONETZ protocol
    ADDRESSES = (None,)

    def is_there(self) -> bool:
        """Does anything at all answer? At 115200 baud this is too short to pass for a letter."""
        self.link.send(b"A0", self.baud)
        if not self.link.read(1, self.link.timeout_s):
            return False
        self.link.read(32, self.link.timeout_s / 4)
        return True

    def identify(self) -> None:
        # The protocol has no identifier, but in each pair only one knows a certain read.
        is_indicator = self._ask(b"A0", self._receive_line, True).startswith(b"HWV")
        letter, knowing, other = (
            (b"G", "ap04s", "ap05") if is_indicator else (b"M", "aea111", "asa110h")
        )
        knows = self._ask(letter, self._receive_line, True) != service.REFUSED
        self.profile = devices.load(knowing if knows else other)

    def readable(self) -> set[str]:
        return set(self._commands(False))

    def writable(self) -> set[str]:
        return set(self._commands(True))

    def read(self, name: str) -> int | None:
        command = self._commands(False)[name]
        value = self._ask(command[0], lambda: self._receive(command), True)
        return None if command[3] in _POSITIONS and value >= POSITION_LINE_OPEN else value

    def write(self, name: str, value: int = 0) -> None:
        command = self._commands(True)[name]
        form, text = command[1], bytearray(20)
        most = template.decode(form, form.replace(b"#", b"9").replace(b"!", b"1")) or 0
        self._check_fits(value, -most if form[:1] == b"+" else 0, most)
        request = command[0] + text[: template.encode(form, value, text)]
        self._ask(request, lambda: self._receive(command) if command[2] else 0, False)

    def _commands(self, writes: bool) -> "dict[str, Command]":
        """Of two commands for a value, the first. The position has Z, which every device knows."""
        rows = [row for row in self.profile.SERVICE if service.is_write(row) == writes]
        commands = {row[3]: row for row in reversed(rows)}
        if not writes:
            commands["position"] = next(row for row in rows if row[0] == b"Z")
        return commands

    def _receive(self, command: "Command") -> int:
        forms = reply_forms(command)
        reply = self._take(len(forms[0])) if b"@" in forms[0] else self._receive_line()
        if reply == service.REFUSED:
            raise Refused(f"the device refused {command[0].decode()} ({command[4]})")
        value = reply_value(command, reply)
        if value is None:
            raise self._garbled(reply)
        return value

    def _receive_line(self) -> bytes:
        reply = self._take(2)
        while not reply.endswith(b"\r") and len(reply) < 32:
            reply = self._take(len(reply) + 1, reply)
        if reply != service.REFUSED and not reply.endswith(service.OK):
            raise self._garbled(reply)
        return reply
