"""The `micropython` target: the host target's code, on the real interpreter."""

import json
import os
import subprocess
from collections.abc import Sequence
from pathlib import Path

import polepitch
import polepitch_tools

from ..toolchain import micropython
from .player import Failure


def start_micropython(*arguments: str) -> subprocess.Popen[str]:
    """The unix port, able to import lib and the virtual bench."""
    folders = {str(Path(package.__path__[0]).parent) for package in (polepitch, polepitch_tools)}
    return subprocess.Popen(
        [micropython.unix_port(), "-X", "heapsize=8M", *arguments],
        env={**os.environ, "MICROPYPATH": ":".join(sorted(folders))},
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
        bufsize=1,
    )


class RemotePlayer:
    def __init__(self) -> None:
        program = "from polepitch_tools.scenario import serve; serve.main()"
        self._process = start_micropython("-c", program)

    def play(self, action: str, arguments: Sequence[object]) -> None:
        assert self._process.stdin and self._process.stdout
        print(json.dumps([action, arguments]), file=self._process.stdin)
        answer = self._process.stdout.readline()
        if answer.startswith("["):
            raise Failure(*json.loads(answer))
        if answer.strip() != "null":
            raise Failure("MicroPython to go on", answer + self._process.communicate()[0])

    def close(self) -> None:
        self._process.kill()
        self._process.communicate()
