"""The cache outside the source tree, and progress messages for the slow jobs that fill it."""

import os
import sys
from collections.abc import Callable
from pathlib import Path

from filelock import FileLock
from platformdirs import user_cache_path


def cache_dir() -> Path:
    path = Path(os.environ.get("POLEPITCH_CACHE") or user_cache_path("polepitch"))
    path.mkdir(parents=True, exist_ok=True)
    return path.resolve()


def progress(message: str) -> None:
    print(f"polepitch: {message}", file=sys.stderr, flush=True)


def cached(name: str, make: Callable[[Path], object]) -> Path:
    """Return the cached file `name`, calling make(path) first if it is missing.

    Parallel runs wait for each other, and a broken-off run leaves no half file behind.
    """
    path = cache_dir() / name
    if not path.exists():
        with FileLock(f"{path}.lock"):
            if not path.exists():
                partial = path.with_name(f"{name}.partial")
                make(partial)
                partial.replace(path)
    return path
