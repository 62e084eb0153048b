"""Finds out from polepitch.cfg what this board is."""

import os

from polepitch.storage import factory

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any


def read_file(name: str) -> bytes:
    try:
        with open(name, "rb") as file:
            return file.read(min(os.stat(name)[6], factory.MOST_BYTES + 1))
    except OSError:
        return b""


def read_entries() -> dict[str, str]:
    return factory.parse_file(read_file(factory.FILE_NAME))


def load_board(name: str) -> "tuple[Any, dict[str, Any]]":
    """The class that drives its chip, and its pins."""
    board = __import__("boards." + name + ".pins", None, None, ["PINS"])
    return __import__("firmware." + board.CHIP + ".chip", None, None, ["Chip"]).Chip, board.PINS
