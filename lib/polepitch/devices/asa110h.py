"""ASA110H: an incremental translation module with SSI, quadrature and a battery-backed count.

It leaves out the buffered analog outputs, which are a matter of the board.

It implements SIKO's ASA110H manual, "Software S (Standard)": section 1 for the DIP switches, 2 for
the LEDs and calibration, 3 for the faults, 4 for the interfaces, and 5 for the registers.
"""

from polepitch.compat import const
from polepitch.devices.device import BACKUP_SETTING, CELL_SETTING, DUE_SETTING, SETTINGS_DAMAGED
from polepitch.devices.module import (
    MODULE_SERVICE,
    MODULE_SETTINGS,
    MODULE_SIKONETZ3,
    MODULE_SWITCHES,
    SSI_LED,
    Module,
)
from polepitch.fastpath.layout import OWED
from polepitch.panel import leds
from polepitch.panel.switches import DIP1, DIP5, DIP6, Held
from polepitch.protocols.service import OK
from polepitch.sensing.monitor import LIFTED, LINE_OPEN, SAMPLES_LOST
from polepitch.ticks import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.hardware import Hardware

_STATUS_ERROR = const(0x01)
_STATUS_LOW_BATTERY = const(0x02)
_STATUS_INTERNAL = const(0x08)
_STATUS_QUADRATURE_LAGS = const(0x10)
_STATUS_LINE_OPEN = const(0x20)

_HOLD_US = const(1_000_000)
_KERNEL_RANGE = const(1 << 26)  # well inside the range where the kernel's count does not wrap
_BEYOND_ANY_FRAME = const(-(1 << 29) - 1)
_LONGEST_FRAME = const(0x3FFF_FFFF)
_MOST_EDGES_OWED = const(100)  # a sudden start at 5 m/s owes about half of this, for a moment


class Asa110h(Module):
    NAME = "asa110h"
    IDENTIFIER = 31
    # fmt: off
    SETTINGS = MODULE_SETTINGS + (
        BACKUP_SETTING,
        CELL_SETTING,
        DUE_SETTING,
        ("edge_spacing_ns", 13, 160, range(160, 6501), "least time between quadrature edges"),
        ("quadrature_step_um", 23, 1, range(1, 1001), "travel from one edge to the next"),
        ("index", 24, 0, ("off", "calibration", "period"), "where the index pulse comes"),
        ("period_um", 25, 1000, range(20, 20_001), "one period of the scale"),
        ("register_spare", 132, 0x08, range(256), "register bits that do nothing"),
    )
    SERVICE = MODULE_SERVICE + (
        (b"B",  b"",   b"+########>\r", "measured",         "position without corrections"),
        (b"E0", b"",   b"+########>\r", "position_or_code", "position"),
        (b"E2", b"",   b"+########>\r", "zero_point",       "zero point"),
        (b"E3", b"",   b"+########>\r", "calibration",      "calibration value"),
        (b"L",  b"##", OK,              "address",          "set the SIKONETZ3 address"),
        (b"Z",  b"",   b"+########>\r", "position_or_code", "position"),
    )
    SIKONETZ3 = MODULE_SIKONETZ3
    STATUS_BITS = Module.STATUS_BITS + (
        ("status", _STATUS_ERROR, "sensor error, or the count was lost",
         "check the sensor's gap and the speed, acknowledge with DIP 6 or `status --clear`, and "
         "calibrate"),
        ("status", _STATUS_LOW_BATTERY, "battery low", "replace it while the supply is on"),
        ("status", _STATUS_INTERNAL, "samples were lost, or the settings are damaged",
         "check the settings against a backup"),
        ("status", _STATUS_QUADRATURE_LAGS, "quadrature lags behind",
         "move more slowly, or lower edge_spacing_ns"),
        ("status", _STATUS_LINE_OPEN, "sensor line open",
         "check the sensor's cable, acknowledge with DIP 6 or `status --clear`, and calibrate"),
    )
    SWITCHES = MODULE_SWITCHES + (
        ("DIP 1",       "on, at power-on", "SIKONETZ3; off: the Service protocol"),
        ("DIP 5",       "on for 1 s",      "calibrate"),
        ("DIP 6",       "on for 1 s",      "acknowledge a fault"),
        ("DIP 5 and 6", "on, at power-on", "start an alignment run"),
    )
    LEDS = (
        ("power", "green", "on",     "the supply is on"),
        ("power", "green", "blink",  "the battery is low"),
        ("error", "red",   "on",     "a fault, an alignment run, or lagging quadrature"),
        ("error", "red",   "blink3", "it waits for a calibration; one flash confirms that"),
        SSI_LED,
    )
    # fmt: on

    def __init__(self, hardware: "Hardware", factory: dict[str, int]) -> None:
        super().__init__(hardware, factory)
        self._started_on_low_battery = False
        self._least_count = self._most_count = 0  # between these, what apply() did still holds
        self._lagged = Timer(200_000)

    def power_on(self) -> None:
        # The count may not have lasted through the time off.
        self._started_on_low_battery = self.battery_low()
        if self._started_on_low_battery:
            self.note_trouble(LIFTED)
        super().power_on()

    def start(self, inputs: int) -> None:
        self.take_code_switches(inputs)
        self.speak("sikonetz3" if inputs & DIP1 else "service")
        self._calibrate_switch = Held(DIP5, _HOLD_US)
        self._acknowledge_switch = Held(DIP6, _HOLD_US)
        if inputs & DIP5 and inputs & DIP6:
            self.write_align(0)

    def measured(self) -> int:
        return self.sign() * self.sensor.count

    def position(self) -> int:
        values = self.values
        travel = self.sensor.count - values["zero_point"]
        return self.calibration() + (-travel if values["direction"] else travel)

    def ssi_valid(self) -> bool:
        held_back = self.values["calibration_due"] or self._started_on_low_battery
        return self.position_known() and not held_back

    def quadrature_lags(self) -> bool:
        return not -_MOST_EDGES_OWED <= self.fast.state[OWED] <= _MOST_EDGES_OWED

    def apply(self) -> None:
        sign = self.sign()
        position = self.position()
        in_kernel_range = -_KERNEL_RANGE < position < _KERNEL_RANGE
        sensor, options = self.sensor, self.options
        # Up to that range's nearest end. And never far, so that a frame can wrap for ever.
        leeway = min(abs(abs(position) - _KERNEL_RANGE) or 1, _KERNEL_RANGE)
        self._least_count, self._most_count = sensor.count - leeway, sensor.count + leeway
        if options and options.wraps:  # the kernel adds the travel from here to the low bits
            self.fast.set_position(sign, -sign * sensor.kernel_count, 0, position & _LONGEST_FRAME)
        elif in_kernel_range:
            self.fast.set_position(sign, position - sign * sensor.kernel_count)
        else:  # SSI turns invalid, and the quadrature goes on
            self.fast.set_position(0, 0, 0, _BEYOND_ANY_FRAME)
        # Only an edge lowers the index. So with one, edges go on behind a driver that is off.
        edge_sign = sign if self.powered or self.held["index"] else 0
        if options and options.scales:  # then the options owe the edges, and not the kernel
            zero_point = self.values["zero_point"] + sensor.origin
            options.set_edges(edge_sign, zero_point if in_kernel_range else None)
            edge_sign = 0
        self.fast.set_quadrature(edge_sign, self.values["edge_spacing_ns"])
        super().apply()

    def work_panel(self, now_us: int) -> None:
        inputs = self.hardware.inputs()
        if not self._least_count < self.sensor.count < self._most_count:
            self.apply()
        if self.quadrature_lags():
            self._lagged.start(now_us)
        if not self.battery.low:
            self._started_on_low_battery = False
        if self.powered:
            if self._acknowledge_switch.fired(now_us, inputs):
                self.acknowledge()
            if self._calibrate_switch.fired(now_us, inputs):
                self.write_calibrate(0)

    def work_leds(self, now_us: int) -> None:
        due = self.values["calibration_due"]
        flashing = self.calibration_flash.running(now_us) | self._lagged.running(now_us)
        if self.alignment or flashing or (self.faults and not due):
            error = leds.ON
        else:
            error = leds.BLINK3 if due or self.count_lost else leds.OFF
        power = leds.BLINK if self.battery_low() else leds.ON
        self.show_leds(now_us, power, error, self.ssi_led(now_us))

    def read_status(self) -> int:
        self.poll_sensor()
        return (
            (_STATUS_ERROR if self.faults & ~LINE_OPEN or self.count_lost else 0)
            | (_STATUS_LOW_BATTERY if self.battery_low() else 0)
            | (_STATUS_INTERNAL if self.faults & (SAMPLES_LOST | SETTINGS_DAMAGED) else 0)
            | (_STATUS_QUADRATURE_LAGS if self.quadrature_lags() else 0)
            | (_STATUS_LINE_OPEN if self.faults & LINE_OPEN else 0)
        )

    def write_calibrate(self, _: int) -> bool:
        if not self.calibrate_count(None, 0x7FFFFF):
            return False
        self.calibration_flash.start(self.now_us)
        return True

    def write_factory_reset(self, _: int) -> bool:
        return self.restore_defaults(self.factory_changes())


PROFILE = Asa110h
