"""A device's third job: giving out its position, calibrating it, and freezing it.

    position = count - zero point + calibration value

A profile's position() works that out in its own units and counting direction. Calibrating stores
the present count as the zero point, so the position then equals the calibration value.

Every reader here first polls the sensor, and then asks whether the position is known. If it is
not, the number never leaves the device: a reader gives None, or a code that is no position.

A master freezes all devices on a bus with one broadcast, and then reads them in turn, to learn
where all axes were at one moment. Reading releases the frozen position. So do trouble and a
calibration, after which it would mislead.
"""

from polepitch.compat import const
from polepitch.devices import validity
from polepitch.devices.faults import Faults
from polepitch.sensing.monitor import LINE_OPEN

# What the Service protocol gives in place of a position.
POSITION_UNKNOWN = const(99_999_999)
POSITION_LINE_OPEN = const(99_999_998)


class Position(Faults):
    _frozen_position: "int | None" = None

    def position(self) -> int:
        """The position at the sensor's last poll, whether it can be trusted or not."""
        raise NotImplementedError

    def sign(self) -> int:
        return 1 - 2 * self.values["direction"]

    def or_fault_code(self, value: int) -> int:
        if self.position_known() and -POSITION_LINE_OPEN < value < POSITION_LINE_OPEN:
            return value
        return POSITION_LINE_OPEN if self.faults & LINE_OPEN else POSITION_UNKNOWN

    def read_position(self) -> "int | None":
        """The position, or the frozen one, which this releases."""
        self.poll_sensor()
        if self.frozen:
            self.frozen = False
            return self._frozen_position if self.position_known() else None
        return self.position() if self.position_known() else None

    def read_position_or_code(self) -> int:
        self.poll_sensor()
        return self.or_fault_code(self.position())

    def write_freeze(self, _: int) -> bool:
        self.frozen = False
        self._frozen_position = self.read_position()
        self.frozen = True
        return True

    def calibrate_count(self, changes: "dict[str, int] | None", most_count: int) -> bool:
        """Make this place an incremental device's zero point, and store what is staged too."""
        for name in changes or ():
            self.stage(name, changes[name])  # type: ignore[index]
        self.stage_event(validity.CALIBRATE)
        count = self.sensor.count
        # Beyond the zero point's range, measuring starts again from here.
        zero_point = count if -most_count <= count <= most_count else 0
        self.stage("zero_point", zero_point)
        self.stage("calibrated", 1)
        self.stage("calibration_ahead", 0)
        staged = self._take_staged()
        if staged is False or (staged is not True and not self._store(staged)):
            return False
        self.frozen = False
        if staged is not True or self.count_lost or zero_point != count:
            self.sensor.recount(self.sensor.count + zero_point - count)
            self.count_lost = False
            self.apply()
        return True

    def restore_defaults(self, changes: dict[str, int]) -> bool:
        self.stage_event(validity.DEFAULTS)
        staged = self._take_staged()
        if isinstance(staged, dict):
            changes.update(staged)
        changes["calibration_ahead"] = 0
        return self.save(changes)
