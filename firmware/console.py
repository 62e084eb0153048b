"""The USB console while the firmware runs.

`?` prints a health report, `f` the free heap, and `m` the same after a collection.
"""

import gc
import select
import sys

from firmware import heap
from polepitch import health

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.devices.device import Device


class Console:
    def __init__(self, device: "Device") -> None:
        self._device = device
        self._input = select.poll()
        self._input.register(sys.stdin, select.POLLIN)
        self._output = select.poll()
        self._output.register(sys.stdout, select.POLLOUT)

    def serve(self, now_us: int) -> None:
        for _ in self._input.ipoll(0):  # unlike poll(), it does not allocate
            request = sys.stdin.buffer.read(1)
            if not self._output.poll(0):  # printing to a port that nobody reads would block
                return
            if request == b"?":
                print(health.report(self._device))
            elif request in (b"m", b"f"):
                if request == b"m":
                    heap.collect()
                print("heap", gc.mem_free())
