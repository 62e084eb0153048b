"""Every protocol, once. The devices, the master, the decoder and the docs all start from here.

A protocol's name is also that of its module here, and of its master's module in the tools.
A device speaks those protocols for which its profile has a table of commands.
"""

from polepitch.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Protocol = tuple[str, str, str, tuple[int, ...], range | None, str, str]

NAME = const(0)
SLAVE = const(1)  # the name of its class
COMMANDS = const(2)  # the name of its table in a profile
BAUDS = const(3)  # the usual rate first
ADDRESSES = const(4)  # None if the line has room for only one device
TITLE = const(5)
# For a slave that is too large to keep loaded: the device's method that loads and makes it.
MAKER = const(6)

_S3_BAUDS = (9600, 19200, 4800)
MODBUS_BAUDS = (19200, 9600, 38400, 57600, 115200, 4800)

# A search tries them in this order. Service must be first; the tools' master/search.py says why.
# fmt: off
PROTOCOLS: "tuple[Protocol, ...]" = (
    ("service",   "Service",   "SERVICE",   (19200, 115200), None,          "Service protocol", ""),
    ("sikonetz3", "Sikonetz3", "SIKONETZ3", (19200,),        range(1, 32),  "SIKONETZ3",        ""),
    ("sikonetz4", "Sikonetz4", "SIKONETZ4", (115200,),       range(1, 32),  "SIKONETZ4",        ""),
    ("s3",        "S3",        "S3",        _S3_BAUDS,       range(32),     "S3/00",            ""),
    ("modbus",    "Modbus",    "MODBUS",    MODBUS_BAUDS,    range(1, 248), "Modbus RTU",
     "modbus_slave"),
)
# fmt: on


def spoken_by(profile: object) -> "list[Protocol]":
    return [protocol for protocol in PROTOCOLS if getattr(profile, protocol[COMMANDS], None)]


def always_loaded(profile: object) -> "list[Protocol]":
    return [protocol for protocol in spoken_by(profile) if not protocol[MAKER]]


def slave_maker(protocol: "Protocol", device: object) -> "Any":
    """Call it with the device and a baud rate."""
    profile = type(device)
    return getattr(profile, protocol[MAKER]) if protocol[MAKER] else slave_class(protocol)


def slave_class(protocol: "Protocol") -> "Any":
    """Only now is its module imported, since a board has no time or RAM for the others."""
    module = __import__("polepitch.protocols." + protocol[NAME], None, None, [protocol[SLAVE]])
    return getattr(module, protocol[SLAVE])
