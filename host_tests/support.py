"""What several test files share."""

import subprocess
import sys
from functools import reduce
from operator import xor
from pathlib import Path

from polepitch_tools.scenario import parser, run

ROOT = Path(__file__).parents[1]
SCENARIOS = ROOT / "host_tests/scenarios"
MS = 1_000_000
POLEPITCH = (sys.executable, "-m", "polepitch_tools")


class Bench:
    """A target that takes scenario text, and can be looked into between steps."""

    def __init__(self, text, target="host", player=None):
        self.player = player or run.make_player(target)
        self._parser = parser.Parser()
        self.do(text)

    def do(self, text):
        lines = text.replace(";", "\n").splitlines()
        steps = [self._parser.parse(line, number) for number, line in enumerate(lines, 1)]
        run.play_on(self.player, filter(None, steps), "test")

    def ask(self, request):
        self.player.send(list(request))
        return bytes(self.player.receive())

    @property
    def target(self):
        return self.player.target

    @property
    def device(self):
        return self.target.board.device


def checked(*data):
    """A SIKONETZ telegram: these bytes, and their XOR."""
    return bytes([*data, reduce(xor, data)])


def gray24(position):
    return (position & 0xFFFFFF) ^ (position & 0xFFFFFF) >> 1


def polepitch(*arguments, **options):
    command = [*POLEPITCH, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=300, **options)
