"""The RP2040's two clocks, and the targets at each. docs/performance.md names those missed."""

from dataclasses import dataclass, replace

from .figure import Figure


@dataclass(frozen=True)
class Clock:
    mhz: int
    updates_per_s: int
    cpu_percent: float
    latencies_us: tuple[float, float]  # at the best place in a period, and at the worst
    error_um: float
    speeds: tuple[int, ...]  # to try, in m/s
    speed: int  # that must lose no count
    too_fast: int
    clock_mhz: int  # of SSI and BiSS-C
    reply_ms: float

    def mark(self, figure: Figure) -> Figure:
        """The usual clock's figures keep their plain names."""
        return figure if self is USUAL else replace(figure, name=f"{self.mhz} MHz: {figure.name}")


USUAL = Clock(125, 142_900, 45, (11.5, 14), 17.6, (25, 35, 45, 50), 45, 60, 6, 1)
FAST = Clock(200, 245_000, 50, (8.5, 8.5), 12, (45, 70, 80, 85), 80, 105, 10, 0.7)
CLOCKS = (USUAL, FAST)
