"""The class that every profile is built on, and a device's last job: its work in the main loop.

A device is built in four layers, one a job. Each uses only those above it in this list:

    values.py    Values    values by name, and the stored settings
    faults.py    Faults    whether the position is valid
    position.py  Position  the position, its calibration, and freezing
    device.py    Device    power, the choice of protocol, and the tasks

A profile adds its tables, and fills in start(), position(), work_panel() and work_leds(). It may
act on new settings in apply().

The runner calls boot() once. After that it serves the bus through `slave`, and between requests it
calls one of tasks() at a time. No task may wait or take long, since a request would wait with it.

With a backup battery the processor runs on while the supply is off. The device then counts, but is
not `powered`, and has no `slave`. Power-on and a software reset both end in start().
"""

from polepitch.compat import SMALL_HEAP, const
from polepitch.devices import validity
from polepitch.devices.aligning import LONG_LEASE_US, Aligning
from polepitch.devices.position import POSITION_LINE_OPEN as POSITION_LINE_OPEN
from polepitch.devices.position import POSITION_UNKNOWN as POSITION_UNKNOWN
from polepitch.devices.position import Position
from polepitch.fastpath.layout import PAIR
from polepitch.panel.leds import OFF, READY, Blinker
from polepitch.panel.switches import SUPPLY_LOST, Settled
from polepitch.protocols import table
from polepitch.protocols.sikonetz3 import BAD_CHECK, BAD_COMMAND, BAD_VALUE
from polepitch.sensing import correction, refusal, typed
from polepitch.sensing.adaptation import Adaptation
from polepitch.sensing.battery import CELLS, Battery
from polepitch.sensing.margins import Margins
from polepitch.storage.journal import Journal
from polepitch.storage.settings import Settings

TYPE_CHECKING = False
if TYPE_CHECKING:
    from collections.abc import Callable, Iterator

    from polepitch.devices.descriptions import Bit, Light, Switch, Words
    from polepitch.hardware import Hardware
    from polepitch.protocols import modbus, s3, service, sikonetz3, sikonetz4
    from polepitch.protocols.slave import Slave
    from polepitch.storage.settings import Setting

    Task = Callable[[int], None]

HARDWARE_VERSION = const(1)
SETTINGS_DAMAGED = const(16)  # see validity.py

# fmt: off
COMMON_SETTINGS: "tuple[Setting, ...]" = (
    ("software_version", 2,   1, range(256),    "the version that the device reports"),
    ("reply_delay_us",   3,   0, range(20_001), "least time from a request to its reply"),
    ("clock_mhz",        16, 125, (125, 200),   "an RP2040's clock"),
    ("zero_point",       128, 0, range(-(1 << 29), 1 << 29), "count at the last calibration"),
    ("calibrated",       129, 0, range(2),      "the zero point refers to a count"),
    ("last_failure",     135, 0, range(3),      "see polepitch.health.FAILURES"),
    ("faults",           130, 0, range(32),     "trouble that was not yet acknowledged"),
    ("calibration_acts", 14,  0, ("at_once", "at_calibration"), "when a new value acts"),
    ("in_service",       136, 0, range(2),      "somebody relies on the count"),
    ("calibration_ahead", 137, 0, range(-(1 << 25), 1 << 25), "what a calibration will add"),
    typed.MARK_SETTING,
) + typed.TYPED_SETTINGS + correction.SETTINGS
BACKUP_SETTING: "Setting" = ("backup", 4, 0, ("none", "battery"), "what keeps it counting when off")
CELL_SETTING: "Setting" = ("battery_cell", 15, 0, CELLS, "the backup's kind; alkaline is two cells")
ADDRESS_SETTING: "Setting" = ("address", 1, 1, range(1, 32), "bus address")
DUE_SETTING: "Setting" = ("calibration_due", 133, 0, range(2), "a fault was acknowledged")
DIRECTION_SETTING: "Setting" = ("direction", 5, 0, ("up", "down"), "counting direction")
MODBUS_SETTINGS: "tuple[Setting, ...]" = (
    ("modbus_address", 110, 0,     range(248),              "0: as `address`, but at least 1"),
    ("modbus_baud",    111, 19200, table.MODBUS_BAUDS,      "baud rate of Modbus"),
    ("modbus_parity",  112, 0,     ("even", "odd", "none"), "none sends two stop bits"),
)
# fmt: on


class Device(Position):
    NAME = ""
    IDENTIFIER = 0
    SETTINGS: "tuple[Setting, ...]" = ()
    SERVICE: "tuple[service.Command, ...]" = ()
    SIKONETZ3: "tuple[sikonetz3.Command, ...]" = ()
    SIKONETZ3_ERRORS = {BAD_CHECK: 0x82, BAD_COMMAND: 0x83, BAD_VALUE: 0x85}
    SIKONETZ4: "tuple[sikonetz4.Command, ...]" = ()
    S3: "tuple[s3.Command, ...]" = ()
    S3_PARAMETERS: "tuple[s3.Parameter, ...]" = ()
    MODBUS: "tuple[modbus.Command, ...]" = ()  # beyond those in modbus_registers.py
    FULL_RATE = True  # or a third of it, which leaves more time for the slow path
    KIND: int = validity.COUNTING_MODULE  # its column in validity.RULES
    STORED_FAULTS = 31  # the kinds that outlast a power cut
    KEYS: tuple[str, ...] = ()  # on the switch inputs, in their order
    # For people; descriptions.py names the columns.
    STATUS_WORDS: "Words" = {}
    # fmt: off
    STATUS_BITS: "tuple[Bit, ...]" = (
        ("modes",  0x08,        "position frozen", ""),
        ("modes",  0x20,        "programming mode", ""),
        ("errors", BAD_CHECK,   "a telegram had a bad check byte",
         "check the termination and the shield"),
        ("errors", BAD_COMMAND, "a command was illegal, or the position was invalid when it was "
         "asked for", ""),
        ("errors", BAD_VALUE,   "a value was illegal", ""),
    )
    # fmt: on
    SWITCHES: "tuple[Switch, ...]" = ()
    LEDS: "tuple[Light, ...]" = ()
    _registers: "modbus.Registers | None" = None  # here, so that it takes no room until it is set

    def __init__(self, hardware: "Hardware", factory: dict[str, int]) -> None:
        self.journal = Journal(hardware.flash)
        settings = Settings(self.NAME, self.SETTINGS, factory, self.journal)
        super().__init__(hardware, settings, factory)
        self.fast = hardware.fast
        self.held["clock_mhz"] = self.values.get("clock_mhz", 125)
        if self.held["clock_mhz"] != 125:
            self.refuse_conflicts()
            hardware.set_clock(self.values["clock_mhz"])
        self.battery = Battery(self.values.get("battery_cell", 0))
        self.powered = False
        self._supply = Settled(SUPPLY_LOST, 2_000, SUPPLY_LOST)
        self._blinker = Blinker()

        self.slave: Slave | None = None
        self._protocols = {
            protocol[table.NAME]: (table.slave_maker(protocol, self), protocol[table.BAUDS][0])
            for protocol in table.spoken_by(self)
        }
        # No sampling slows the loading yet. But a small heap has room only after the start.
        if not SMALL_HEAP and self.set_to_modbus():
            self._registers = self.modbus_registers()
        self.programming = False
        self.bus_errors = 0

        self.alignment: Aligning | None = None
        self.refusal = 0  # why the last pass was refused; see sensing.refusal
        # Sensor values that were typed in count until an alignment replaces them; see typed.py.
        stored = correction.Correction(self.values)
        self.typed_mark = typed.mark(factory)
        # Values that were typed over USB are stored in an alignment's place, and with a mark.
        self.uses_typed_values = self.values["typed_mark"] > 0 and not stored.aligned
        if self.typed_mark:
            typed_in = typed.correction(factory)  # impossible values are refused in any case
            if self.typed_mark != self.values["typed_mark"]:
                stored, self.uses_typed_values = typed_in, True
        self.fast.load_correction(stored)
        self.adaptation = Adaptation(self.fast, stored)
        self.loading: Iterator[None] | None = None  # the steps that put a correction in force

    def refuse_conflicts(self) -> None:
        """Before the start, with settings that are not the usual ones."""
        from polepitch.devices.conflicts import reason

        if why := reason(self.values, self.hardware.features):
            raise ValueError("polepitch.cfg: " + why + "; a stored setting outranks the file")

    # What a profile fills in.

    def start(self, inputs: int) -> None:
        """Start the application, at power-on or a software reset: call speak(), and so on."""
        raise NotImplementedError

    def work_panel(self, now_us: int) -> None:
        raise NotImplementedError

    def work_leds(self, now_us: int) -> None:
        raise NotImplementedError

    def modbus_registers(self) -> "modbus.Registers":
        """Only for a profile that speaks Modbus. It imports its code here, and no sooner."""
        raise NotImplementedError

    def begin_count(self) -> None:
        self.sensor.recount(0)

    def ssi_repeat_bits(self) -> int:
        """After how many clocks an SSI frame starts again; 0 for never."""
        return 0

    def greeting(self, out: bytearray) -> int:
        """What to send unasked when the port opens. Returns its length."""
        return 0

    # The main loop's side.

    def boot(self, now_us: int) -> None:
        self.now_us = now_us
        self.sensor.poll()
        self.sensor.trouble = 0  # the first sample has none before it, so it looked like a leap
        self.begin_count()
        self.battery.sample(self.hardware.battery_mv())
        self._supply = Settled(SUPPLY_LOST, 2_000, self.hardware.inputs())
        if not (self.on_battery() and self._supply.levels):
            self.power_on()

    def tasks(self) -> "tuple[Task, ...]":
        return (
            self.watch_sensor,
            self._watch_supply,
            self.work_correction,
            Margins(self.fast).step,
            self.work_panel,
            self.work_leds,
        )

    def speak(self, protocol: str, baud: int = 0) -> None:
        """Serve the bus in this protocol from now on, at its usual rate unless told."""
        slave, baud = self.slave, baud or self.usual_baud(protocol)
        if self.powered and not (slave and protocol == slave.PROTOCOL and slave.suits(baud)):
            make_slave, _ = self._protocols[protocol]
            if SMALL_HEAP:
                self.fast.lease(LONG_LEASE_US)  # a linked firmware may only now load that class
            self.slave = make_slave(self, baud)

    def usual_baud(self, protocol: str) -> int:
        _, baud = self._protocols[protocol]
        return baud

    def modbus_slave(self, _: int) -> "Slave":
        if not self._registers:
            self.fast.lease(LONG_LEASE_US)
            self._registers = self.modbus_registers()
        return self._registers.slave()

    def set_to_modbus(self) -> bool:
        return "protocol" in self.values and self.settings.choice("protocol") == "modbus"

    def power_on(self) -> None:
        self.powered = True
        self.write_restart(0)

    def battery_low(self) -> bool:
        return self.battery.low and self.on_battery()

    def show_leds(self, now_us: int, green: bytes, red: bytes, yellow: bytes = OFF) -> None:
        levels = self._blinker.levels(now_us, green, red, yellow) | READY
        self.hardware.set_leds(levels if self.powered else 0)

    def _watch_supply(self, now_us: int) -> None:
        self.battery.sample(self.hardware.battery_mv())
        self._supply.update(now_us, self.hardware.inputs())
        if not self.in_service and self.on_battery():
            self.enter_service()
        lost = self._supply.levels != 0 and self.on_battery()
        if lost and self.powered:
            self.powered = False
            self.slave = self.alignment = None
            self.apply()
        elif not lost and not self.powered:
            self.power_on()

    def work_correction(self, now_us: int) -> None:
        """One step of putting an alignment in force, or of making one, or of following drift."""
        if self.loading:
            for _ in self.loading:
                return
            self.loading = None
        elif self.alignment:
            self.loading = self.alignment.step()
        elif self.adaptation.correction.aligned:
            self.adaptation.step()

    # The named values that every device has.

    def read_hardware_version(self) -> int:
        return HARDWARE_VERSION

    def read_identification(self) -> int:
        return self.IDENTIFIER | self.values["software_version"] << 8 | HARDWARE_VERSION << 16

    def read_samples(self) -> int:
        return self.fast.state[PAIR]

    def write_programming_on(self, _: int) -> bool:
        self.programming = True
        return True

    def write_programming_off(self, _: int) -> bool:
        self.programming = False
        return True

    def write_align(self, _: int) -> bool:
        self.alignment = Aligning(self, self.typed_mark)
        self.refusal = refusal.NONE
        return True

    def write_restart(self, _: int) -> bool:
        """The count and the faults outlast this. All else that was not stored is dropped."""
        self.settings.reload()
        self.programming = self.frozen = False
        self.bus_errors = self.refusal = 0
        self.slave = self.alignment = None
        self.start(self.hardware.inputs())
        self.apply()
        return True
