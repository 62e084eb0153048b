"""The master's side of SIKONETZ4."""

from polepitch import devices
from polepitch.protocols import sikonetz4
from polepitch.protocols.sikonetz4 import ADDRESS_BITS, INVALID_POSITION, LENGTH, WRITE_BIT
from polepitch.protocols.slave import xor

from .client import Client
from .errors import Garbled, Refused

_POSITION, _SCALE, _STATUS = 0, 2, 3
_MOST_RESOLUTION = 8


class Sikonetz4Client(Client):
    PROTOCOL = "sikonetz4"
    BAUDS = (115200,)
    EVEN_PARITY = True

    def identify(self) -> None:
        # The protocol has no identifier. Code 2 is the AP04S's resolution, or the AP05's APU.
        scale = self._exchange(_SCALE)
        if scale == 0 and self._exchange(_STATUS) == 0:
            raise Garbled("each request comes back as it was sent; try a longer --timeout")
        self.profile = devices.load("ap05" if scale > _MOST_RESOLUTION else "ap04s")
        self.other_profile = devices.load("ap05") if 0 < scale <= _MOST_RESOLUTION else None

    def readable(self) -> set[str]:
        return {row[1] for row in self.profile.SIKONETZ4}

    def writable(self) -> set[str]:
        return {row[2] for row in self.profile.SIKONETZ4}

    def read(self, name: str) -> int | None:
        value = self._exchange(next(row[0] for row in self.profile.SIKONETZ4 if row[1] == name))
        return None if name == "position" and value == INVALID_POSITION else value

    def write(self, name: str, value: int = 0) -> None:
        code = next(row[0] for row in self.profile.SIKONETZ4 if row[2] == name)
        self._check_fits(value, -0x800000, 0x7FFFFF)
        in_force = self._exchange(code, value)
        if code not in (_POSITION, _STATUS) and in_force != value:
            raise Refused(f"the device ({self}) refused {name} {value}, and keeps {in_force}")

    def _exchange(self, code: int, value: int | None = None) -> int:
        assert self.address
        request = bytearray(LENGTH)
        sikonetz4.encode(request, self.address, code, value or 0, 0 if value is None else WRITE_BIT)

        def receive() -> int:
            reply = self._take(LENGTH)
            # By the manuals' example, a position reply may carry address 0.
            senders = (self.address, 0) if code == _POSITION else (self.address,)
            ours = reply[0] & ADDRESS_BITS in senders and sikonetz4.code_of(reply) == code
            if xor(reply, 0, LENGTH) or not ours:
                raise self._garbled(reply)
            if reply[0] & WRITE_BIT:
                raise self._spoiled()
            return sikonetz4.value_of(reply)

        return self._ask(bytes(request), receive, value is None)
