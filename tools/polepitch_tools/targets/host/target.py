"""The `host` target: virtual boards and a master on one line, in simulated time."""

from polepitch import health
from polepitch.fastpath.layout import BISS_FLAGS

from ...common.ssi_frame import BISS_HEADER
from ..interface import Target
from ..world.flash import NorFlash, PowerCut
from ..world.line import Character, Line, Port, character_ns
from .board import VirtualBoard

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ..world.line import Settings

_STEP_NS = 100_000  # about the shortest pass of the Pico's main loop
_IDLE_STEP_NS = 1_000_000
_IDLE_AFTER_NS = 30_000_000


class Bus:
    """The clock and the line that several devices share."""

    def __init__(self, start_ns: int = 0) -> None:
        self.now_ns = start_ns
        self.line = Line()
        self.master = Port(self.line, lambda: self.now_ns)
        self.targets: list[HostTarget] = []

    def run(self, duration_ns: float) -> None:
        end_ns = self.now_ns + int(duration_ns)
        while self.now_ns < end_ns:
            self.now_ns = min(end_ns, self.now_ns + self._step_ns())
            self.line.advance(self.now_ns)
            for target in self.targets:
                if target.board:
                    try:
                        target.board.advance(self.now_ns)
                    except PowerCut:
                        target.cut_power()

    def _step_ns(self) -> int:
        long_ago_ns = self.now_ns - _IDLE_AFTER_NS
        steps_ns = [t.step_ns() for t in self.targets if t.world.still_from_ns >= long_ago_ns]
        if steps_ns:
            return min(steps_ns)
        return _IDLE_STEP_NS if self.line.quiet_from_ns < long_ago_ns else _STEP_NS


class HostTarget(Target):
    BOARD = VirtualBoard

    def __init__(self, device: str, bus: "Bus | None" = None) -> None:
        super().__init__(device)
        self.bus = bus or Bus()
        self.flash = NorFlash()
        self.board: VirtualBoard | None = None
        self.bus.targets.append(self)
        self.bus.line.watchers.append(self._hear)

    def step_ns(self) -> int:
        """From one pass of the main loop to the next, while the sensor moves."""
        return _STEP_NS

    def leave_bus(self) -> None:
        self.cut_power()
        self.bus.targets.remove(self)
        self.bus.line.watchers.remove(self._hear)

    def _hear(self, character: Character) -> None:
        if character.sender is not self.bus.master:
            self.received.append(self.bus.master.understand(character))
            del self.received[:-4096]  # in a simulator that runs for days, nobody may ask

    def now_ns(self) -> int:
        return self.bus.now_ns

    def run(self, duration_ns: float) -> None:
        self.bus.run(duration_ns)

    def apply_power(self) -> None:
        values = self.factory_values()
        self.board = self.BOARD(
            self.device,
            values,
            self.world,
            self.display,
            self.flash,
            self.bus.line,
            self.bus.now_ns,
        )
        self.alive = True

    def cut_power(self) -> None:
        if self.board:
            self.board.lose_power()
        self.board = None
        self.display.reset()
        self.flash.busy_us = 0
        self.alive = False

    def set_flash_times(self, times_us: tuple[int, int]) -> None:
        self.flash.times_us = times_us

    def line_settings(self) -> "Settings":
        own = self.board.port if self.board else self.bus.master
        return self.master_settings or own.settings

    def send(self, data: list[int]) -> None:
        self.bus.master.settings = self.line_settings()
        self.bus.master.write(data, len(data))
        self.run(len(data) * character_ns(self.bus.master.settings))

    def read_ssi(self, clocks: int = 24, hz: float = 1e6) -> "int | None":
        word, repeat, header = None, 0, ""
        if self.board:
            self.board.ssi_frames += 1
            word, repeat = self.board.ssi_word, self.board.device.ssi_repeat_bits()
            header = BISS_HEADER if self.board.fast.state[BISS_FLAGS] else ""
        self.run(clocks * 1e9 / hz + 30_000)
        if word is None:
            return None
        bits = f"{header}{word:032b}"
        return int((bits[:repeat] * clocks if repeat else bits + "0" * clocks)[:clocks], 2)

    def quadrature(self) -> int:
        return self.board.edges if self.board else 0

    def take_index_pulses(self) -> list[int]:
        if not self.board:
            return []
        pulses, self.board.index_pulses = self.board.index_pulses, []
        return pulses

    def quadrature_on(self) -> bool:
        return self.board.quadrature_on if self.board else False

    def health_line(self) -> "str | None":
        return bytes(health.Report(self.board.device).line()).decode() if self.board else None

    def leds(self) -> int:
        return self.board.leds if self.board and self.now_ns() >= self.board.ready_ns else 0
