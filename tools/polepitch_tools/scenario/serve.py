"""Runs on MicroPython's unix port: plays the steps that remote.py sends, one JSON line each."""

import json
import sys

from ..bench.host import HostTarget
from .player import Failure, Player


def main() -> None:
    player = Player(HostTarget)
    for line in sys.stdin:
        try:
            player.play(*json.loads(line))
            print("null")
        except Failure as failure:
            print(json.dumps(failure.args))
