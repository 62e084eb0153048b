"""Links the firmware into one small module, for a board whose heap cannot hold it otherwise.

On stock MicroPython all code lives in the heap, and so does each module's table, each name and each
text. Linking joins the modules, drops what one profile never uses, and shortens the names.
"""

import ast
from pathlib import Path

from .join import join
from .shrink import drop_meanings, drop_unused, shorten_names


def link(files: dict[str, Path], entry: str, chosen: dict[str, str]) -> str:
    """The source of one module with `entry`'s main(). `files` are by their paths on the board.

    `chosen` stands in for every __import__(): it has each name that is asked for, and its module.
    """
    tree = join(files, entry, chosen)
    drop_meanings(tree)
    drop_unused(tree)
    shorten_names(tree)
    return ast.unparse(tree)
