"""Installs the firmware with mpremote, on a board that has MicroPython."""

import ast
import subprocess
import sys
import tempfile
from pathlib import Path

from polepitch.storage import factory

from ..errors import UserError
from . import sources
from .cache import progress

_PLATFORMS = {"rp2": "rp2"}
_MPY_VERSION = 0x306  # 6.3, which MicroPython has read since 1.23
_LOOK = f"""
import os, sys
file = open("{factory.FILE_NAME}", "rb").read() if "{factory.FILE_NAME}" in os.listdir() else b""
print((sys.platform, sys.implementation.version[:2], sys.implementation._mpy & 0x3FF, file))
"""


def install(
    port: str, board: sources.Board, device: str, settings: dict[str, str]
) -> dict[str, str]:
    """Returns the factory settings now on the board: the given ones, over those it had."""
    answer = mpremote(port, "exec", _LOOK).strip().splitlines()[-1]
    platform, version, mpy_version, old_file = ast.literal_eval(answer)
    if platform != _PLATFORMS[board.chip]:
        raise UserError(f"the board at {port} runs the {platform} port, so it is no {board.name}")
    if version < (1, 25) or mpy_version != _MPY_VERSION:
        raise UserError(
            "the board has MicroPython {}.{}; ".format(*version)
            + "install 1.25 or a later one that reads .mpy files of version 6.3"
        )
    settings = _kept_settings(old_file, device) | settings

    files = sources.board_files(board, device, settings)
    progress(f"copying {sum(map(len, files.values())) // 1024} KiB to the board")
    with tempfile.TemporaryDirectory() as folder:
        copies = []
        for name, data in files.items():
            (Path(folder) / name).write_bytes(data)
            copies += ["fs", "cp", str(Path(folder) / name), f":{name}.new", "+"]
        # Only once all have arrived do they replace the old ones.
        switch = f"import os\nfor name in {list(files)}: os.rename(name + '.new', name)"
        mpremote(port, *copies, "exec", switch, "+", "reset")
    return settings


def _kept_settings(old_file: bytes, device: str) -> dict[str, str]:
    try:
        entries = factory.parse_file(old_file)
    except ValueError as error:
        raise UserError(f"on the board, {error}; mend or remove that file") from None
    entries.pop("board", None)
    return entries if entries.pop("device", None) == device else {}


def mpremote(port: str, *commands: str) -> str:
    command = [sys.executable, "-m", "mpremote", "connect", port, *commands]
    done = subprocess.run(command, capture_output=True, text=True)
    if done.returncode:
        why = (done.stdout + done.stderr).strip().splitlines()[-1].removeprefix("mpremote: ")
        raise UserError(f"mpremote: {why}. Is the board plugged in, with MicroPython on it?")
    return done.stdout
