"""AEA111: an absolute translation module with SSI, over 4096 mm.

It reads the open code track of polepitch.sensing.code_track, so it cannot read SIKO's scale. The
buffered analog outputs are a matter of the board.

It implements SIKO's AEA111 manual: section 5 for the DIP switches, 6 for the LEDs and calibration,
7 for the measuring range, 8 for the faults, 9 for SSI, 10 for RS485, 11 for the registers, and 12
for the configuration input.
"""

from polepitch.compat import SMALL_HEAP, const
from polepitch.devices import validity
from polepitch.devices.device import DUE_SETTING, SETTINGS_DAMAGED
from polepitch.devices.module import (
    MODULE_SERVICE,
    MODULE_SETTINGS,
    MODULE_SIKONETZ3,
    MODULE_SWITCHES,
    SSI_LED,
    Module,
)
from polepitch.fastpath.layout import FINE_BITS, VELOCITY, WEAK_TRIPS
from polepitch.panel import leds
from polepitch.panel.switches import CONFIG_INPUT, DIP1, DIP2, DIP4, DIP5, DIP6, Held, Settled
from polepitch.protocols.service import OK
from polepitch.protocols.sikonetz3 import BAD_CHECK, BAD_COMMAND, BAD_VALUE
from polepitch.protocols.slave import fits24
from polepitch.sensing.code_track import LENGTH_UM
from polepitch.sensing.locator import AGREES, ELSEWHERE, NO_HEADS, UNREADABLE, Locator
from polepitch.sensing.monitor import LIFTED, LINE_OPEN, SAMPLES_LOST, TOO_FAST
from polepitch.storage.settings import OFF_ON
from polepitch.ticks import Timer

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.devices.device import Task
    from polepitch.hardware import Hardware
    from polepitch.protocols.slave import Slave

_STATUS_GAP = const(0x01)
_STATUS_JUMP = const(0x02)
_STATUS_CONFIG_INPUT = const(0x04)
_STATUS_LINE_OPEN = const(0x08)
_STATUS_ALIGNING = const(0x10)

_DEFAULT_LIMIT = const(4_000_000)
_DIP_DELAY_US = const(1_900_000)  # a little short, so that holding one for 2 s is enough
_ONE_SECOND_US = const(950_000)
_BOTH = const(0x30)  # DIP 5 and DIP 6


class Aea111(Module):
    NAME = "aea111"
    IDENTIFIER = 26
    SIKONETZ3_ERRORS = {BAD_CHECK: 0x82, BAD_COMMAND: 0x84, BAD_VALUE: 0x88}
    KIND = validity.ABSOLUTE_MODULE
    STORED_FAULTS = SETTINGS_DAMAGED
    REGISTER = Module.REGISTER + ((4, "monitoring"), (6, "cable_check"))
    # fmt: off
    SETTINGS = MODULE_SETTINGS + (
        DUE_SETTING,
        ("range_limit",    20,  0, range(LENGTH_UM),  "highest position; 0 means 4000000"),
        ("monitoring",     21,  0, ("speed", "jump"), "what the position is watched for"),
        ("cable_check",    22,  1, OFF_ON,            "tell an open line from a gap"),
        ("register_spare", 132, 0, range(256),        "register bits that do nothing"),
        ("register_1",     134, 0, range(256),        "a register that does nothing"),
    )
    SERVICE = MODULE_SERVICE + (
        (b"A2",     b"",          b"########>\r", "update_rate",      "updates a second"),
        (b"A3",     b"",          b"#####>\r",    "track_cells",      "cells of the code track"),
        (b"B",      b"",          b"+#######>\r", "measured",         "uncorrected position"),
        (b"E0",     b"",          b"+#######>\r", "position_or_code", "position"),
        (b"E2",     b"",          b"+#######>\r", "zero_point",       "zero point"),
        (b"E3",     b"",          b"+#######>\r", "calibration",      "calibration value"),
        (b"E4",     b"",          b"+#######>\r", "range_limit",      "range limit"),
        (b"F4",     b"+#######",  OK,             "range_limit",      "set the range limit"),
        (b"F4",     b"+########", OK,             "range_limit",      "set the range limit"),
        (b"H",      b"",          b"%%>\r",       "trouble",          "internal fault bits"),
        (b"M",      b"",          b"##>\r",       "address",          "SIKONETZ3 address"),
        (b"N",      b"##",        OK,             "address",          "set the SIKONETZ3 address"),
        (b"Q0",     b"",          b"%%%%%%%%>\r", "weak_samples",     "weak samples so far"),
        (b"Q1",     b"",          b"%%%%%%%%>\r", "open_samples",     "samples at a rail so far"),
        (b"R1",     b"_!!!!!!!!", OK,             "register_1",       "set register 1"),
        (b"S00100", b"",          OK,             "align",            "start the alignment run"),
        (b"S01001", b"",          OK,             "decoding_off",     "code track and SSI off"),
        (b"S01002", b"",          OK,             "decoding_on",      "code track and SSI on"),
        (b"S01003", b"",          OK,             "watch_jumps",      "watch for millimetre jumps"),
        (b"S01004", b"",          OK,             "watch_speed",      "watch the speed"),
        (b"U",      b"",          b"%%%%%%%%>\r", "samples",          "cos and sin, raw"),
        (b"V",      b"",          b"%%%%>\r",     "track_word",       "the first head's cells"),
        (b"Y1",     b"",          b"0x%%>\r",     "register_1",       "configuration register 1"),
        (b"Z",      b"",          b"+#######>\r", "position_or_code", "position"),
    )
    SIKONETZ3 = MODULE_SIKONETZ3
    STATUS_BITS = Module.STATUS_BITS + (
        ("status", _STATUS_GAP, "sensor too far from the scale",
         "check the sensor's gap and the speed, and acknowledge with DIP 6 or `status --clear`"),
        ("status", _STATUS_JUMP, "millimetre jump",
         "align the sensor with DIP 4, and acknowledge with DIP 6 or `status --clear`"),
        ("status", _STATUS_CONFIG_INPUT, "configuration input high", ""),
        ("status", _STATUS_LINE_OPEN, "sensor line open",
         "check the sensor's cable, and acknowledge with DIP 6 or `status --clear`"),
        ("status", _STATUS_ALIGNING, "aligning", "move the sensor slowly and steadily over 5 mm"),
    )
    SWITCHES = MODULE_SWITCHES + (
        ("DIP 1",       "on, at power-on", "SSI, with the Service protocol; off: RS485 alone"),
        ("DIP 2",       "on, at power-on with DIP 1 off", "SIKONETZ3; off: the Service protocol"),
        ("DIP 4",       "on for 2 s",      "start an alignment run"),
        ("DIP 5",       "on for 1 s and off again, or on for 2 s", "calibrate"),
        ("DIP 6",       "on for 2 s",      "acknowledge a fault"),
        ("DIP 5 and 6", "on together",     "watch for millimetre jumps, until both are off"),
        ("Configuration input", "high for 1 s", "code track and SSI off, until it is low again"),
    )
    LEDS = (
        ("power", "green", "on",     "the supply is on"),
        ("power", "green", "blink",  "an alignment run"),
        ("power", "green", "blink2", "it watches for millimetre jumps"),
        ("error", "red",   "on",     "no position, or a jump; briefly: over 1 m/s, or calibrated"),
        SSI_LED,
    )
    # fmt: on

    _slaves: "dict[str, Slave] | None" = None

    def __init__(self, hardware: "Hardware", factory: dict[str, int]) -> None:
        super().__init__(hardware, factory)
        self._locator = Locator(hardware.open_track(), self.sensor)
        self._too_fast = Timer(200_000)
        self._one_metre_a_second = (self.fast.update_ns << FINE_BITS) // 1000
        self._jumped = self._ssi_mode = False
        self._decoding = True
        self._applied_count = 0

    def begin_count(self) -> None:
        for _ in range(2):
            self._locator.check()

    def start(self, inputs: int) -> None:
        self._ssi_mode = inputs & DIP1 != 0
        if self._ssi_mode:
            self.take_code_switches(inputs)
        protocol = "sikonetz3" if inputs & (DIP1 | DIP2) == DIP2 else "service"
        if SMALL_HEAP and not self.set_to_modbus():
            # A linked firmware loads a protocol when it makes its slave. After `K` with other
            # switches that would take too long, so both are made at the first start, and kept.
            if not self._slaves:
                self._slaves = {}
                for name in ("service", "sikonetz3"):
                    make_slave, baud = self._protocols[name]
                    self._slaves[name] = make_slave(self, baud)
            self.slave = self._slaves[protocol]
        self.speak(protocol)
        self._switches = Settled(DIP4 | DIP5 | DIP6, _DIP_DELAY_US, inputs)
        self._config = Settled(CONFIG_INPUT, _ONE_SECOND_US, inputs)
        self._calibrate_switch = Held(DIP5, _ONE_SECOND_US)
        self._calibrates_on_release = False
        self._decoding = True
        if inputs & _BOTH == _BOTH:
            self.write_watch_jumps(0)

    def tasks(self) -> "tuple[Task, ...]":
        return super().tasks() + (self._watch_track,)

    def measured(self) -> int:
        return self.sign() * self.sensor.count % LENGTH_UM

    def _lowest(self) -> int:
        return (self.values["range_limit"] or _DEFAULT_LIMIT) + 1 - LENGTH_UM

    def position(self) -> int:
        values, lowest = self.values, self._lowest()
        travel = self.sensor.count - values["zero_point"]
        if values["direction"]:
            travel = -travel
        return (travel - lowest) % LENGTH_UM + lowest + self.calibration()

    def position_known(self) -> bool:
        return self._locator.located and not (self.faults or self.values["calibration_due"])

    def has_code_switches(self) -> bool:
        return self._ssi_mode

    def ssi_on(self) -> bool:
        return self.powered and self._ssi_mode and self._decoding

    def apply(self) -> None:
        self.sensor.count = self._applied_count = self.sensor.count % LENGTH_UM
        sign, base = self.sign(), self._lowest() + self.calibration()
        bias = self.position() - base - sign * self.sensor.kernel_count
        self.fast.set_position(sign, bias, LENGTH_UM, base)
        super().apply()

    def note_trouble(self, trouble: int) -> None:
        if trouble & LINE_OPEN and not self.values["cable_check"]:
            trouble ^= LINE_OPEN
            trouble |= LIFTED  # the position is just as unknown
        # The code track makes up for lost periods, so those faults last only until it is read.
        self._locator.lose()
        super().note_trouble(trouble & ~(TOO_FAST | SAMPLES_LOST))

    def _watch_track(self, now_us: int) -> None:
        if abs(self.sensor.count - self._applied_count) > LENGTH_UM // 4:
            self.apply()  # the kernel wraps only once, and a ring goes round for ever
        if abs(self.fast.state[VELOCITY]) > self._one_metre_a_second:
            self._too_fast.start(now_us)
        elif self._decoding and not self.faults:
            was_located = self._locator.located
            verdict = self._locator.step()
            if not was_located:
                if verdict == AGREES:
                    self.apply()
            elif verdict == NO_HEADS:
                self.note_trouble(LINE_OPEN)
            elif self.values["monitoring"]:
                self._jumped |= verdict == ELSEWHERE or verdict == UNREADABLE  # noqa: SIM109
            elif verdict == ELSEWHERE:
                self._jumped = True
                self.note_trouble(LIFTED)

    def work_panel(self, now_us: int) -> None:
        inputs = self.hardware.inputs()
        if self._config.update(now_us, inputs):
            self._set_decoding(not self._config.levels)
        before = self._switches.levels
        if before & _BOTH == _BOTH and not inputs & DIP5:
            self._jumped = False
        self._watch_short_dip5(now_us, inputs)
        if not self._switches.update(now_us, inputs):
            return
        levels = self._switches.levels
        closed = levels & ~before
        if closed & DIP4:
            self.write_align(0)
        if levels & _BOTH == _BOTH:
            self.write_watch_jumps(0)
        elif before & _BOTH == _BOTH:
            self.write_watch_speed(0)
        elif closed & DIP5:
            self.write_calibrate(0)
        elif closed & DIP6:
            self.acknowledge()

    def _watch_short_dip5(self, now_us: int, inputs: int) -> None:
        """On for a second and off again, it calibrates. It cannot act while it is still on, since
        DIP 6 may follow within 2 s, and then the two mean something else."""
        if self._calibrate_switch.fired(now_us, inputs):
            self._calibrates_on_release = True
        if inputs & DIP6 or self._switches.levels & DIP5:
            self._calibrates_on_release = False
        elif self._calibrates_on_release and not inputs & DIP5:
            self._calibrates_on_release = False
            self.write_calibrate(0)

    def work_leds(self, now_us: int) -> None:
        jump_mode = self.values["monitoring"]
        power = leds.BLINK if self.alignment else leds.BLINK2 if jump_mode else leds.ON
        error = self.calibration_flash.running(now_us)
        error |= self._too_fast.running(now_us) and not jump_mode
        error |= self._jumped or not self.position_known()
        self.show_leds(now_us, power, leds.ON if error else leds.OFF, self.ssi_led(now_us))

    def read_status(self) -> int:
        self.poll_sensor()
        faults = self.faults
        if not (faults or self.position_known()):  # it waits for its code track or its zero point
            faults = LINE_OPEN if self._locator.silent and self.values["cable_check"] else LIFTED
        return (
            (_STATUS_GAP if faults & ~LINE_OPEN else 0)
            | (_STATUS_JUMP if self._jumped else 0)
            | (_STATUS_CONFIG_INPUT if self.hardware.inputs() & CONFIG_INPUT else 0)
            | (_STATUS_LINE_OPEN if faults & LINE_OPEN else 0)
            | (_STATUS_ALIGNING if self.alignment else 0)
        )

    def acknowledge(self) -> bool:
        return super().acknowledge() and self._look_afresh()

    def write_factory_reset(self, _: int) -> bool:
        changes = dict(self.factory_changes(), range_limit=0, register_1=0)
        return self.restore_defaults(changes) and self._look_afresh()

    def _look_afresh(self) -> bool:
        self._jumped = False
        if not (self.faults or self._locator.located):
            self.begin_count()
            self.apply()
        return True

    def write_zero_point(self, value: int) -> bool:
        """On an absolute scale, knowing the zero point is as good as calibrating."""
        if not fits24(value):
            return False
        self.stage_event(validity.CALIBRATE)
        return super().write_zero_point(value)

    def write_calibrate(self, _: int) -> bool:
        self.poll_sensor()
        if self.faults or not self._locator.located:
            return False
        self.stage("calibration_ahead", 0)
        if not self.write_zero_point(self.measured()):
            return False
        self.frozen = False
        self.calibration_flash.start(self.now_us)
        return True

    def write_decoding_off(self, _: int) -> bool:
        return self._set_decoding(False)

    def write_decoding_on(self, _: int) -> bool:
        return self._set_decoding(True)

    def _set_decoding(self, on: bool) -> bool:
        self._decoding = on
        self.apply()
        return True

    def write_watch_jumps(self, _: int) -> bool:
        self.values["monitoring"] = 1  # not stored
        return True

    def write_watch_speed(self, _: int) -> bool:
        self.values["monitoring"] = 0
        self._jumped = False
        return True

    def read_update_rate(self) -> int:
        return 1_000_000_000 // self.fast.update_ns

    def read_track_cells(self) -> int:
        return LENGTH_UM // 1000

    def read_trouble(self) -> int:
        return self.faults

    def read_weak_samples(self) -> int:
        return self.fast.state[WEAK_TRIPS]

    def read_open_samples(self) -> int:
        return self.fast.state[WEAK_TRIPS + 1]

    def read_track_word(self) -> int:
        return self._locator.reading[0] << 8 | self._locator.reading[1]


PROFILE = Aea111
