"""The USB console while the firmware runs.

`?` prints a health report, `f` the free heap, and `m` the same after a collection.
"""

import gc
import select
import sys

from firmware import heap
from polepitch import health
from polepitch.runner import LONG_LEASE_US

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.devices.device import Device


class Console:
    def __init__(self, device: "Device") -> None:
        self._report = health.Report(device)
        self._lease = device.fast.lease
        self._request = bytearray(1)
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)

    def serve(self, now_us: int) -> None:
        for _ in self._input.ipoll(0):  # unlike poll(), it does not allocate
            sys.stdin.buffer.readinto(self._request)
            if self._request[0] == 3:  # a Ctrl-C from before MicroPython listened for one
                raise KeyboardInterrupt
            for _ in self._output.ipoll(0):  # printing to a port that nobody reads would block
                self._answer(self._request[0])

    def _answer(self, request: int) -> None:
        if request == ord("?"):
            sys.stdout.buffer.write(self._report.line())
        elif request in (ord("m"), ord("f")):
            self._lease(LONG_LEASE_US)  # even counting walks the whole heap
            print("heap", heap.collect() if request == ord("m") else gc.mem_free())
