"""Lets the simulator keep up with real time while the sensor moves at a steady speed.

A Pico takes a pair of samples every 7 us, and CPython needs three times that long for one. So while
nothing happens but steady travel, the simulator takes only every n-th pair. That n is the "stride".
The kernel is the same, and still has nothing but sin and cos: it just sees an axis that is n times
as fast, which is well within what it can follow. The main loop meanwhile runs only as often as a
Pico's does.

Faults are judged at the full rate, as on the `host` target:

- Every pair is taken while the speed changes, while a channel is broken or disturbed, and for 20 ms
  after any change. For the next few periods the pairs stay dense enough to show the circle's shape.
- If the kernel objects to a pair that it got at a stride, that pass's are taken back, and the same
  stretch is sampled at the full rate. So a stride never causes a fault.
"""

from polepitch.fastpath import layout

from ..targets.host.board import VirtualBoard
from ..targets.host.target import HostTarget

_LONGEST_STRIDE_NS = 100_000  # the main loop must find a fresh pair
_PASS_NS = 500_000  # of the Pico's main loop, on average
_MOST_COUNTS = 100  # of travel in one stride; the kernel follows up to 375
_WATCHFUL_NS = 20_000_000  # a broken signal must be found in this time, or in one period of travel
_WATCHFUL_PERIODS = 3
_WATCHFUL_COUNTS = 1
_FORGIVE_NS = 1_000_000_000  # after an objection, strides stay shorter for this long


class CruisingBoard(VirtualBoard):
    stride = 1  # that of the latest pair
    _objected_stride = 0
    _objected_ns = -_FORGIVE_NS

    def latch(self) -> None:
        """The code track is compared with the count, so it must be just as old."""
        age_ns = (self.stride - 1) * self.fast.update_ns
        at_ns = max(self._now_ns - age_ns, self._sampled_ns)
        self._latched = self._world.read_track(at_ns)

    def _take_pairs(self, spacing_ns: int) -> None:
        self.stride = stride = self._choose_stride()
        if stride > 1 and not self._take_at(stride):
            self._objected_stride, self._objected_ns, self.stride = stride, self._now_ns, 1
        if self.stride == 1:
            super()._take_pairs(spacing_ns)

    def _choose_stride(self) -> int:
        world, now_ns, update_ns = self._world, self._now_ns, self.fast.update_ns
        calm_ns = now_ns - world.changed_ns
        if calm_ns < _WATCHFUL_NS or world.troubled() or world.recorded or self.sample_lost:
            return 1
        # The filter needs a few pairs at the full rate before the axis brakes.
        speed = world.speed(self._sampled_ns)
        if not speed or speed != world.speed(now_ns + 2 * _LONGEST_STRIDE_NS):
            return 1
        counts_per_ns = abs(speed) / world.period_um  # a m/s is a nm/ns
        is_early = calm_ns * counts_per_ns < _WATCHFUL_PERIODS * layout.COUNTS_PER_PERIOD
        most_counts = _WATCHFUL_COUNTS if is_early else _MOST_COUNTS
        stride = int(min(_LONGEST_STRIDE_NS, most_counts / counts_per_ns)) // update_ns
        if now_ns - self._objected_ns < _FORGIVE_NS:
            stride = min(stride, self._objected_stride // 2)
        return max(1, stride)

    def _take_at(self, stride: int) -> bool:
        """Take the pairs that are due. If the kernel objects to one, undo all and return False."""
        state, probe = self.fast.state, self.probe
        spacing_ns = stride * self.fast.update_ns
        left_out = (self._now_ns - self._sampled_ns) // spacing_ns * (stride - 1)
        if not left_out:
            return True
        before, pulses_before = state[:], self.index_pulses[:]
        outputs_before = self._sampled_ns, self.edges, self.ssi_word, self.quadrature_on
        edge_limit = (state[layout.OUTPUT] >> 2) + layout.EDGE_LIMIT

        # These words count in updates. The main loop never sees them in the stride's units.
        state[layout.VELOCITY] *= stride
        state[layout.SKEW] //= stride
        state[layout.LEAD] = (state[layout.LEAD] + stride // 2) // stride
        state[edge_limit] *= stride
        state[layout.LEASE] = max(0, state[layout.LEASE] - left_out)
        state[layout.UPDATES] = (state[layout.UPDATES] + left_out) & layout.COUNT_MASK
        probed: list[tuple[int, int, int]] = []
        self.probe = (lambda *seen: probed.append(seen)) if probe else None
        super()._take_pairs(spacing_ns)
        self.probe = probe
        state[layout.VELOCITY] //= stride
        for word in (layout.SKEW, layout.LEAD, edge_limit):
            state[word] = before[word]

        objects = (
            state[layout.TRIPS] != before[layout.TRIPS]
            or state[layout.BRIDGED] != before[layout.BRIDGED]
        )
        # A sensor that is lifted or unplugged was found at the full rate, and stays at fault.
        if objects and self._world.condition == "ok":
            state[:], self.index_pulses = before, pulses_before
            self._sampled_ns, self.edges, self.ssi_word, self.quadrature_on = outputs_before
            return False
        if probe:
            for seen in probed:
                probe(*seen)
        return True


class CruisingTarget(HostTarget):
    BOARD = CruisingBoard

    def step_ns(self) -> int:
        cruising = isinstance(self.board, CruisingBoard) and self.board.stride > 1
        return _PASS_NS if cruising else super().step_ns()
