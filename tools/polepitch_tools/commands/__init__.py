"""The subcommands of `polepitch`. Each module has add_commands(), which cli.py calls."""

import argparse
from collections.abc import Callable
from typing import TypeAlias

Commands: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"
Handler = Callable[[argparse.Namespace], int | None]  # returns the exit status, if not 0


def add_command(commands: Commands, name: str, handler: Handler) -> argparse.ArgumentParser:
    """The handler's docstring is the command's help."""
    text = handler.__doc__ or ""
    parser = commands.add_parser(name, help=text.split("\n")[0], description=text)
    parser.set_defaults(handler=handler)
    return parser
