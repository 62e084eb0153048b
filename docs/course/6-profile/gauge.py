"""A lathe's gauge: an ASA110H that also gives the diameter."""

from polepitch.devices.asa110h import Asa110h


class Gauge(Asa110h):
    NAME = "gauge"  # the same as the file's
    # command, argument, reply, the value read or written, meaning
    SERVICE = Asa110h.SERVICE + ((b"D", b"", b"+########>\r", "diameter", "twice the position"),)

    def read_diameter(self) -> int:
        self.poll_sensor()
        return self.or_fault_code(2 * self.position())


PROFILE = Gauge
