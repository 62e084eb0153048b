"""Devices on a live bus, driven by scenario lines from any thread."""

import queue
from collections.abc import Callable
from concurrent.futures import Future
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeVar

from ..bench.host import HostTarget
from ..errors import UserError
from ..scenario.parser import Parser
from ..scenario.player import Failure, Player
from ..scenario.words import Words
from .live_bus import LiveBus
from .state import StateFile

T = TypeVar("T")
MOST_DEVICES = 31


@dataclass
class DeviceOptions:
    name: str
    settings: dict[str, str] = field(default_factory=dict)
    dips: list[int] = field(default_factory=list)


class Station:
    """One place on the bus. `device NAME` puts a fresh device there."""

    def __init__(self, bus: LiveBus, state_folder: Path | None, number: int) -> None:
        self.script: list[str] = []  # what was done, as a scenario
        self.state: StateFile | None = None
        self.target: HostTarget
        self.player = Player(self._replace)
        self._parser = Parser()
        self._bus = bus
        self._state_folder = state_folder
        self._number = number

    def set_up(self, options: DeviceOptions) -> None:
        self.do(f"device {options.name}")
        for key, text in options.settings.items():
            self.do(f"set {key} {text}")
        for number in options.dips:
            self.do(f"dip {number} on")
        if self._state_folder:
            path = self._state_folder / f"{self._number}-{self.target.device}.json"
            state = StateFile(path, self.target)
            state.load()
            self.state = state
        self.do("power on")
        if self.state:
            self.state.restore_count()

    def do(self, line: str) -> None:
        step = self._parser.parse(line)
        if step:
            try:
                self.player.play(step.action, step.arguments)
            except Failure as failure:
                raise UserError("expected {}, but got {}".format(*failure.args)) from None
            self.script.append(step.text)

    def _replace(self, name: str) -> HostTarget:
        if self.script:
            if self.state:  # a fresh device must not overwrite the one that was kept
                self.state.save()
                self.state = None
            self.target.leave_bus()
            self.script.clear()
        self.target = HostTarget(name, self._bus)
        return self.target


class Simulator:
    def __init__(self, bus: LiveBus, state_folder: Path | None = None) -> None:
        self.bus = bus
        self.stations: list[Station] = []
        self.selected = 0
        self._state_folder = state_folder
        self._running = True
        self._jobs: queue.SimpleQueue[tuple[Callable[[], Any], Future[Any]]] = queue.SimpleQueue()
        bus.after_each_slice.append(self._save_what_was_written)

    def add(self, options: DeviceOptions) -> None:
        if len(self.stations) == MOST_DEVICES:
            raise UserError(f"a bus takes at most {MOST_DEVICES} devices")
        station = Station(self.bus, self._state_folder, len(self.stations) + 1)
        station.set_up(options)
        self.stations.append(station)

    def do(self, line: str) -> None:
        """A scenario line for the selected device, or `select N`, or `quit`."""
        words = Words(line)
        if words.accept("quit"):
            words.end()
            self._running = False
        elif words.accept("select"):
            number = words.integer("the device's number", 1, len(self.stations))
            words.end()
            self.selected = number - 1
        else:
            self.stations[self.selected].do(line)

    def call(self, job: Callable[[], T]) -> T:
        """From another thread: have run() do this job, and wait for it."""
        future: Future[T] = Future()
        self._jobs.put((job, future))
        return future.result()

    def run(self) -> None:
        try:
            while self._running:
                if self._jobs.empty():
                    self.bus.run(2_000_000)
                    continue
                job, future = self._jobs.get()
                try:
                    future.set_result(job())
                except UserError as error:
                    future.set_exception(error)
        finally:
            for station in self.stations:
                if station.state:
                    station.state.save()

    def _save_what_was_written(self) -> None:
        for station in self.stations:
            if station.state:
                station.state.save_if_written()
