"""The master's side of the Service protocol. service_telegrams.py reads what is on the line."""

import re
from contextlib import suppress
from typing import TYPE_CHECKING

from polepitch.devices.device import POSITION_LINE_OPEN, Device
from polepitch.devices.validity import INDICATOR
from polepitch.protocols import service, template
from polepitch.protocols.service import ARGUMENT, COMMAND, MEANING, REPLY, VALUE

from ..common import profiles
from . import service_telegrams as telegrams
from .client import LATE, READ_TRIES, Client, Section
from .errors import Garbled, NoAnswer, Refused, UnknownDevice
from .link import GLITCHES, Link
from .service_telegrams import LONGEST_COMMAND, VERSION, is_text, service_commands, text_of
from .service_telegrams import reply_forms as reply_forms
from .service_telegrams import reply_value as reply_value
from .telegram import Profiles, Telegram, show_bytes

if TYPE_CHECKING:
    from polepitch.protocols.service import Command

_POSITIONS = ("position_or_code", "measured", "incremental_or_code")
_POSITION = b"Z"
_DIRECTION = b"P0"
_LONGEST_REPLY = 32
_BEFORE_A_REPLY = GLITCHES + b"\r\n"  # with what may be left of the reply before
_SIGNED = re.compile(rb"([-+][ \d]{7,9}|(?<![\dA])[0 ]\d{8})>?\r\Z")
_HEX_13 = b"\x13"  # the modules' manuals give that as the code of CR
# These end any command that an A0 has not ended. No bus protocol has a device at their address.
_FILLER = b" " * (LONGEST_COMMAND - 3)
_SHORT_ENTRY = b"+######"


class ServiceClient(Client):
    PROTOCOL = "service"
    CHECKED_BITS = 0
    NEVER_FIRST = _BEFORE_A_REPLY

    def __init__(self, link: Link, address: int | None, baud: int) -> None:
        super().__init__(link, address, baud)
        self._version = b""  # its whole reply to A0
        self._wants_long_writes = False

    def is_there(self) -> bool:
        """Does anything at all answer? At the other baud rate, none of this passes for a letter."""
        link = self.link
        with link.lock:
            link.send(VERSION, self.baud)
            heard = link.read(2, link.timeout_s / 4).strip(GLITCHES)
            # No manual has an unfinished command time out, so one may have swallowed the request.
            if twice := not heard:
                link.send(_FILLER + VERSION, self.baud)
                heard = link.read(1, link.timeout_s)
            if heard and heard in GLITCHES:
                heard += link.read(1, link.timeout_s)
            if heard:
                heard += link.read(_LONGEST_REPLY, link.timeout_s / 4)
            answers = bool(heard.strip(GLITCHES))
            # This may be the late reply to the try at the other baud rate, or to another program.
            if answers and (twice or self.baud != self.BAUDS[0] or _SIGNED.search(heard)):
                self._owe(VERSION)
        return answers

    def identify(self) -> None:
        # The protocol has no identifier. The form of the version tells the family, and within it
        # the devices differ in the reads that they know.
        self._version = self._ask(VERSION, self._receive_version, True)
        fitting = [kind for kind in self.speakers() if _has_version(kind, self._version)]
        fitting = fitting or self._by_direction()
        if not fitting:
            raise UnknownDevice(
                f"a device ({self}) gives its version as {show_bytes(self._version)}, which does "
                "not tell what it is; name it with --device"
            )
        while letter := _telling_letter(fitting):
            reply = self._try_read(letter)
            rows = [row for _, row in service_commands(letter, fitting)]
            if reply and all(reply_value(row, reply) is None for row in rows):
                raise self._garbled(reply)
            knows = bool(reply)
            fitting = [kind for kind in fitting if bool(_starting_with(letter, kind)) == knows]
        self._take_for(fitting)

    def _by_direction(self) -> Profiles:
        """The indicators' manuals print several versions, but each has its own words for P0."""
        rows = [
            (kind, row) for kind in self.speakers() for row in _starting_with(_DIRECTION[:1], kind)
        ]
        if any(service.is_write(row) for _, row in rows):  # in a profile from outside
            return []
        reply = self._try_read(_DIRECTION)
        asked = [(kind, row) for kind, row in rows if row[COMMAND] == _DIRECTION]
        return [kind for kind, row in asked if reply_value(row, reply) is not None]

    def _try_read(self, request: bytes) -> bytes:
        """The reply, or nothing if the device does not know this read.

        It then says "?", or is silent. A request that was spoiled on its way gets the same, so it
        is asked twice.
        """
        for _ in range(READ_TRIES - 1):
            with self.link.lock:
                self._clear_debt()
                self.link.last_heard = b""
                with suppress(NoAnswer):
                    if (reply := self._try(request, self._receive_line, 1)) != service.REFUSED:
                        return reply
                    if request[1:]:  # its second character may get a "?" of its own
                        self._owe(request)
                self._clear_debt()  # silence counts only if the device is still there
                # What came before the marker's reply, if it was no echo, was the answer.
                heard = self._before_marker().replace(request, b"", 1)
                if late := re.search(rb"[^\r\n\x00\xff?]{2,}\r", heard):
                    return late[0]
        return b""

    @property
    def may_hide_faults(self) -> bool:
        return self.profile.KIND == INDICATOR

    def readable(self) -> set[str]:
        return set(self._commands(False))

    def writable(self) -> set[str]:
        return set(self._commands(True))

    def read(self, name: str) -> int | None:
        command = self._commands(False)[name]
        if command[REPLY] == b"@":
            return self._read_byte(command[COMMAND])
        value = self._ask(command[COMMAND], lambda: self._receive(command), True)
        may_be_code = command[VALUE] in (*_POSITIONS, *profiles.own_values(self.profile))
        return None if may_be_code and value >= POSITION_LINE_OPEN else value

    def read_text(self, name: str) -> str | None:
        command = self._commands(False).get(name)
        if not command or command[COMMAND][:1] != VERSION[:1]:
            return None
        reply = self._ask(command[COMMAND], self._receive_version, True)
        is_number = reply_value(command, reply) is not None
        return None if is_number else text_of(reply).decode("latin-1").strip()

    def write(self, name: str, value: int = 0) -> None:
        rows = [row for row in self.profile.SERVICE if row[VALUE] == name and service.is_write(row)]
        first, last = rows[0], rows[-1]
        if first is last and first[ARGUMENT] == b"+########" and name in self.readable():
            self._write_entry(first, value)
        elif first[COMMAND] != last[COMMAND] or first is last or name not in self.readable():
            self._write(first, value)
        else:
            self._write_short_or_long(first, last, value)

    def _write_entry(self, command: "Command", value: int) -> None:
        """The AP05's manual prints F with 8 digits, but gives a length that may leave 6."""
        refusal = None
        try:
            self._write(command, value)
        except Refused as error:
            refusal = error
        if self.read(command[VALUE]) == value:
            return
        if abs(value) < 10 ** _SHORT_ENTRY.count(b"#"):
            try:
                self._write((command[COMMAND], _SHORT_ENTRY, *command[REPLY:]), value)
                return
            except NoAnswer:  # it waits for 8 after all
                self._end_command()
        if refusal:
            raise refusal

    def _end_command(self) -> None:
        self.link.send(b"\r" + _FILLER, self.baud)
        self.link.settle()

    def _write_short_or_long(self, first: "Command", last: "Command", value: int) -> None:
        name = first[VALUE]
        # The ASA110H's manual prints F with 8 digits, but gives a length that leaves 7. A device
        # that wants 7 would take a tenth of the value from 8. So 8 are sent only to one that has
        # twice waited for more, and has kept its old value.
        for _ in range(0 if self._wants_long_writes else 2):
            try:
                self._write(first, value)
                return
            except NoAnswer as silence:
                try:
                    self._end_command()
                    if self.read(name) == value:
                        return
                except (NoAnswer, Garbled):
                    raise silence from None
        self._write(last, value)
        self._wants_long_writes = True

    def _write(self, command: "Command", value: int) -> None:
        form, text = command[ARGUMENT], bytearray(20)
        most = template.decode(form, form.replace(b"#", b"9").replace(b"!", b"1")) or 0
        self._check_fits(value, -most if form[:1] == b"+" else 0, most)
        request = command[COMMAND] + text[: template.encode(form, value, text)]
        self._ask(request, lambda: self._receive(command) if command[REPLY] else 0, False)

    def _commands(self, writes: bool) -> "dict[str, Command]":
        """Of two commands for a value, the first. The position has Z, which every device knows."""
        rows = [row for row in self.profile.SERVICE if service.is_write(row) == writes]
        commands = {row[VALUE]: row for row in reversed(rows)}
        if not writes:
            commands["position"] = next(row for row in rows if row[COMMAND] == _POSITION)
        return commands

    def _receive(self, command: "Command") -> int:
        form = reply_forms(command)[0]
        if b"@" in form:  # it may start with any byte
            reply = self.link.read(1, self.link.timeout_s)
            reply = self._take(len(form), reply) if reply else self._take(len(form))
        elif command[COMMAND][:1] == VERSION[:1]:
            reply = self._receive_version()
        else:
            reply = self._receive_line()
        if reply == service.REFUSED:
            raise Refused(f"the device refused {command[COMMAND].decode()} ({command[MEANING]})")
        value = reply_value(command, reply)
        if value is None:
            raise self._garbled(reply)
        return value

    def _read_byte(self, request: bytes) -> int:
        """A raw byte has no form to tell it from a glitch, so all up to a marker is looked at."""

        def receive() -> int:
            link = self.link
            link.last_heard = b""
            if not link.read(1, link.timeout_s):
                raise self._no_answer()
            link.read(_LONGEST_REPLY, self.short_wait_s)
            self._owe(request)
            self._clear_debt()
            heard = self._before_marker().replace(VERSION, b"")  # its echo
            # The manuals end every reply with CR, but give this one a length of 1.
            byte = re.fullmatch(rb"[\x00\xff]*?([^\xff])[\x00\xff]*(>?\r\n?)?[\x00\xff]*", heard)
            if not byte:
                raise self._garbled(heard)
            return byte[1][0]

        return self._ask(request, receive, True)

    def _before_marker(self) -> bytes:
        return self.link.last_heard.replace(b">" + _HEX_13, service.OK).partition(self._version)[0]

    def _receive_version(self) -> bytes:
        reply = self._take_line()
        if _SIGNED.match(reply):  # it is owed to a program that has given up
            self.link.note(LATE)
            reply = self._take_line()
        if reply == service.REFUSED or not is_text(reply):
            raise self._garbled(reply)
        return reply

    def _receive_line(self) -> bytes:
        for _ in range(_LONGEST_REPLY):
            # Looking for a device, we or an earlier program may have asked for this once too often.
            if (reply := self._take_line()) != self._version:
                return reply
        raise self._garbled(reply)

    def _take_line(self) -> bytes:
        reply = self._take(1)
        while not reply.endswith(b"\r"):
            is_refusal = reply == b"?"  # which may come without CR
            more = self.link.read(1, self.link.timeout_s)
            if is_refusal and not more:
                break
            if not more or len(reply) == _LONGEST_REPLY:
                raise self._garbled(reply)
            reply = (reply + more).replace(b">" + _HEX_13, service.OK)
        return service.REFUSED if text_of(reply).strip(b"?") == b"" and b"?" in reply else reply

    def _marker_after(self, request: bytes) -> bytes:
        return _POSITION if request[:1] == VERSION[:1] else VERSION

    def _ends_with_reply(self, heard: bytes, marker: bytes) -> bool:
        heard = heard.replace(b">" + _HEX_13, service.OK)
        if marker == _POSITION:
            return bool(_SIGNED.search(heard))
        # A version such as 0001 is also the end of a number, so no digit or sign may stand before
        # it, other than that of the marker's own echo.
        version = re.escape(self._version) or rb"[A-Za-z0-9][ -=?-~]{3,}>?\r"
        return bool(re.search(rb"(A0|(?<![-+\d]))" + version + rb"\Z", heard))

    @classmethod
    def explain(cls, data: bytes, kinds: Profiles, request: bytes) -> Telegram | None:
        return telegrams.explain(data, kinds, request)

    @classmethod
    def cut(
        cls, stream: bytes, kinds: Profiles, before: Telegram | None, junk: bytes
    ) -> Telegram | None:
        return telegrams.cut(stream, kinds, before, junk)

    @classmethod
    def example(cls, address: int) -> str:
        return show_bytes(_POSITION)

    @classmethod
    def reference(cls, profile: type[Device]) -> list[Section]:
        note = (
            "`+` is a sign, `#` a decimal digit, `%` a hex digit, `!` a binary digit, `@` a raw\n"
            "byte, and `_` any separator."
        )
        rows = [
            (_markdown(row[COMMAND] + row[ARGUMENT]), _markdown(row[REPLY]), row[MEANING])
            for row in sorted(profile.SERVICE, key=lambda row: (row[COMMAND], row[ARGUMENT]))
        ]
        return [Section(cls.TITLE, note, "Request|Reply|Meaning", rows)]


CLIENT = ServiceClient


def _has_version(profile: type[Device], reply: bytes) -> bool:
    """Has this reply to A0 the length and the fixed words that the profile's table gives?"""
    forms = [text_of(reply_forms(row)[0]) for row in _starting_with(VERSION, profile)]
    text = text_of(reply)
    return any(
        len(text) == len(form) and text.startswith(re.split(rb"[-+#%!@_]", form)[0])
        for form in forms
    )


def _starting_with(letter: bytes, profile: type[Device]) -> "list[Command]":
    return [row for row in profile.SERVICE if row[COMMAND].startswith(letter)]


def _telling_letter(kinds: Profiles) -> bytes:
    """A letter that some of these refuse, and that is a whole read with a text reply to the rest.

    So it changes nothing on any of them. It is empty if there is none.
    """
    telling = []
    for letter in {row[COMMAND][:1] for kind in kinds for row in kind.SERVICE}:
        by_kind = [_starting_with(letter, kind) for kind in kinds]
        rows = [row for known in by_kind for row in known]
        if not all(by_kind) and all(_is_plain_read(row, letter) for row in rows):
            # The address is best: it does not depend on the sensor, and the manuals document it.
            telling.append((rows[0][VALUE] != "address", letter))
    _, letter = min(telling, default=(False, b""))
    return letter


def _is_plain_read(row: "Command", letter: bytes) -> bool:
    as_text = all(form.endswith(service.OK) and b"@" not in form for form in reply_forms(row))
    return row[COMMAND] + row[ARGUMENT] == letter and as_text and not service.is_write(row)


def _markdown(form: bytes | tuple[bytes, ...]) -> str:
    if isinstance(form, tuple):
        return ", ".join(map(_markdown, form))
    plain = form.decode("latin-1").removesuffix("\r")
    return (f"`{plain}`" if plain else "none") + (" CR" if form.endswith(b"\r") else "")
