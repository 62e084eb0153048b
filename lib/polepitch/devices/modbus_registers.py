"""A device as Modbus sees it: which value stands at which register, and what a write does.

The values come from the table below and from the profile's MODBUS. The settings need no table:
each stands at an address that follows from its tag, so a new one is served without a word here.

Only a device that is set to Modbus loads this module, and with it the slave.
"""

from polepitch.compat import SMALL_HEAP, const
from polepitch.devices import validity
from polepitch.devices.aligning import LONG_LEASE_US
from polepitch.devices.position import POSITION_LINE_OPEN
from polepitch.devices.usb_writes import Write
from polepitch.protocols import usb
from polepitch.protocols.modbus import (
    ACCESS,
    DEVICE_BUSY,
    DEVICE_FAILURE,
    FIRST_SETTING,
    ILLEGAL_ADDRESS,
    ILLEGAL_VALUE,
    REGISTER,
    VALUE,
    Modbus,
    signed16,
)
from polepitch.protocols.slave import fits24
from polepitch.storage.settings import ALLOWED, FIRST_UNSTORED_TAG, NAME, TAG, allows

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.devices.device import Device
    from polepitch.protocols.modbus import Command
    from polepitch.storage.settings import Setting

MAP_MARK = const(0x0001_5050)
_MOST_POSITION = const(0x3FFF_FFFF)

# The profiles have the status at 2, and their other values from 10 to 31.
# fmt: off
COMMON_MODBUS: "tuple[Command, ...]" = (
    (0,  "position",       "R", "position"),
    (4,  "valid",          "R", "1 while the position is valid"),
    (6,  "identification", "R", "identifier, software and hardware version"),
    (8,  "map",            "R", "always 0x00015050: version 1 of this map, and PP"),
    (32, "calibrate",      "A", "calibrate"),
    (34, "clear_status",   "A", "acknowledge faults"),
    (36, "freeze",         "A", "freeze the position until it is read"),
    (38, "align",          "A", "start the alignment run"),
)
# fmt: on


def settings_of(profile: "Device | type[Device]") -> "dict[int, Setting]":
    """Those that a user can store, by register."""
    return {
        FIRST_SETTING + 2 * setting[TAG]: setting
        for setting in profile.SETTINGS
        if setting[TAG] < FIRST_UNSTORED_TAG
    }


def fits_a_word(setting: "Setting") -> bool:
    """Unsigned, or signed if it can be negative."""
    allowed = setting[ALLOWED]
    if isinstance(allowed, range):
        least, most = allowed.start, allowed.stop - 1
    elif isinstance(allowed[0], str):
        return True
    else:
        least, most = int(min(allowed)), int(max(allowed))
    return most <= 0xFFFF if least >= 0 else least >= -0x8000 and most <= 0x7FFF


class Registers:
    """Reads allocate nothing, and neither does a write that changes nothing."""

    def __init__(self, device: "Device") -> None:
        self._device = device
        self._commands = {row[REGISTER]: row for row in COMMON_MODBUS + device.MODBUS}
        self._settings = settings_of(device)
        self._slave: Modbus | None = None

    def slave(self) -> Modbus:
        """The same one for as long as it suits, since its buffers are large."""
        slave = self._slave
        if not (slave and slave.suits(slave.baud)):
            self._slave = slave = Modbus(self._device, self)
        return slave

    def has(self, register: int) -> bool:
        return register in self._commands or register in self._settings

    def read(self, register: int) -> "int | None":
        device = self._device
        if register in self._settings:
            return device.values[self._settings[register][NAME]]
        _, name, access, _ = self._commands[register]
        if access == "A":
            return 0
        if name == "map":
            return MAP_MARK
        if name == "valid":
            device.poll_sensor()
            return int(self._vouches_for(device.position()))
        value = device.read(name)
        if name == "measured" and abs(value or 0) >= POSITION_LINE_OPEN:
            return None  # one of the Service protocol's codes
        return value if name not in ("position", "measured") or self._vouches_for(value) else None

    def _vouches_for(self, position: "int | None") -> bool:
        """Unlike its own protocols, this one has the ASA110H wait for a calibration that is due."""
        device = self._device
        known = device.position_known() and device.state() == validity.VALID
        return known and position is not None and abs(position) <= _MOST_POSITION

    def widened(self, register: int, word: int) -> "int | None":
        setting = self._settings.get(register)
        if setting is None:
            row = self._commands.get(register)
            return word if row and row[ACCESS] == "A" else None
        if not fits_a_word(setting):
            return None
        return word if allows(setting, word) else signed16(word)

    def write(self, register: int, values: list[int], count: int) -> int:
        row = self._commands.get(register)
        if row is None:
            return self._write_settings(register, values, count)
        # Two of these could not be undone together, so each needs a request of its own.
        if count > 1 or row[ACCESS] == "R":
            return ILLEGAL_ADDRESS
        name, value = row[VALUE], values[0]
        if row[ACCESS] == "W":
            if not fits24(value):
                return ILLEGAL_VALUE
            return 0 if self._device.write(name, value) else DEVICE_FAILURE
        if value == 1:
            return 0 if self._act(name) else DEVICE_FAILURE
        return ILLEGAL_VALUE if value else 0  # a PLC writes 0 for as long as it wants nothing

    def _act(self, name: str) -> bool:
        device = self._device
        if name == "clear_status" and not hasattr(device, "write_clear_status"):
            return device.acknowledge()
        if name == "align" and (device.alignment or device.loading):
            return True  # a PLC that repeats the write must not start it anew each time
        return device.write(name, 0)

    def _write_settings(self, first: int, values: list[int], count: int) -> int:
        device, settings = self._device, self._settings
        for number in range(count):
            if first + 2 * number not in settings:
                return ILLEGAL_ADDRESS
        changes: list[int] | None = None  # tags and values in turn
        for number in range(count):
            setting, value = settings[first + 2 * number], values[number]
            if not allows(setting, value):
                return ILLEGAL_VALUE
            if not value == device.values[setting[NAME]] == device.settings.saved(setting[NAME]):
                changes = changes or []
                changes.extend((setting[TAG], value))
        return self._store(changes) if changes else 0

    def _is_plain(self, name: str) -> bool:
        """What a menu offers, the profile acts on by itself, and so it does on Modbus's own.

        That spares a small heap the loading of Write, for which an AP04S's has no room.
        """
        if name in ("protocol", "modbus_address", "modbus_baud", "modbus_parity"):
            return True
        return any(name == offered for _, offered, *_ in getattr(self._device, "MENU", ()))

    def _store(self, changes: list[int]) -> int:
        """As one record, and with all that a change over USB brings about."""
        device = self._device
        if device.alignment or device.loading:
            return DEVICE_BUSY
        named = {
            self._settings[FIRST_SETTING + 2 * changes[at]][NAME]: changes[at + 1]
            for at in range(0, len(changes), 2)
        }
        if all(self._is_plain(name) for name in named):
            return 0 if device.save(named) else DEVICE_FAILURE
        if SMALL_HEAP:
            device.fast.lease(LONG_LEASE_US)  # a linked firmware collects before it loads
        try:
            write = Write(device)
            outcome = write.check(changes)
        except (ImportError, MemoryError, OSError, ValueError):
            return DEVICE_BUSY  # nothing has changed yet
        outcome = outcome or write.carry_out()
        if outcome <= usb.WAITS:
            return 0
        if outcome == usb.BUSY:
            return DEVICE_BUSY
        return DEVICE_FAILURE if outcome == usb.NOT_STORED else ILLEGAL_VALUE
