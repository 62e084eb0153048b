"""Cuts the bytes heard on a bus into telegrams. It goes by their form: adapters blur the gaps."""

from polepitch.protocols import s3, service, sikonetz3, sikonetz4

from .explain import Telegram, explain, profiles_of, service_commands
from .service import reply_forms, reply_value

_LONGEST = 32


class Splitter:
    def __init__(self, protocols: tuple[str, ...], device: str | None = None) -> None:
        self._protocols = protocols
        self._device = device
        self._kinds = profiles_of(device)
        self._waiting = self._junk = b""
        self._request = b""  # the Service request that may be answered next
        self._binary = False  # the last telegram had a check byte

    def feed(self, data: bytes, quiet: bool = False) -> list[Telegram]:
        """With `quiet`, no more is coming for now, so nothing is held back."""
        self._waiting += data
        telegrams = []
        while self._waiting and (quiet or len(self._waiting) >= _LONGEST):
            found = self._checked() or self._service()
            if found:
                telegrams += [*self._take_junk(), found]
                self._binary = found.protocol != "service"
                self._request = found.data if found.fields[0][1] == "command" else b""
            else:
                self._junk += self._waiting[:1]
            self._waiting = self._waiting[len(found.data) if found else 1 :]
            if len(self._junk) == _LONGEST:
                telegrams += self._take_junk()
        return telegrams + (self._take_junk() if quiet else [])

    def _checked(self) -> Telegram | None:
        first = self._waiting[0]
        lengths = {"s3": s3.LENGTH, "sikonetz3": sikonetz3.length_of(first)}
        for protocol, length in (lengths | {"sikonetz4": sikonetz4.LENGTH}).items():
            if protocol in self._protocols:
                telegram = explain(self._waiting[:length], protocol, self._device)
                if telegram.intact and telegram.known:
                    return telegram
        return None

    def _service(self) -> Telegram | None:
        # Any letter passes for a command, so it counts only where one could start.
        amid_junk = self._junk[-1:] not in (b"", b"\r", b"\n", b" ")
        if "service" not in self._protocols or self._binary or amid_junk:
            return None
        waiting = self._waiting
        replies = [
            waiting[: len(form)]
            for _, row in service_commands(self._request, self._kinds)
            for form in reply_forms(row)
            if form and reply_value(row, waiting[: len(form)]) is not None
        ]
        replies += [text for text in (service.REFUSED, b"HI\r") if waiting.startswith(text)]
        if replies:
            return explain(replies[0], "service", self._device, self._request)
        for length in range(min(len(waiting), 11), 0, -1):  # F has a long and a short form
            if service_commands(waiting[:length], self._kinds):
                return explain(waiting[:length], "service", self._device)
        return None

    def _take_junk(self) -> list[Telegram]:
        junk, self._junk = self._junk, b""
        if not junk.strip(b"\r\n "):  # people end their commands with these
            return []
        # As a whole it may be a telegram with a bad check byte or an unknown command.
        readings = [explain(junk, protocol, self._device) for protocol in self._protocols]
        return [next((reading for reading in readings if reading.protocol), readings[0])]
