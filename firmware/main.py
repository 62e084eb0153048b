"""The board's /main.py. MicroPython runs it at power-on, and Ctrl-C ends it.

An image keeps all modules in one archive. Finding fifty files in littlefs would double the
start-up time, and one file can be replaced in one step. Without it, they are taken from /lib.
"""

import gc
import io
import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import BinaryIO


class Member(io.IOBase):
    """Reads on from wherever the archive's file stands. A compiled module knows where it ends.

    A copy of each module would be garbage, and each collection slows the start.
    """

    def __init__(self, file: "BinaryIO") -> None:
        self.readinto = file.readinto

    def ioctl(self, request: int, argument: int) -> int:
        return 255 if request == 11 else 0  # 11 asks for the size of its buffer


class Archive:
    """Just enough of a file system to import from. docs/storage.md gives the format."""

    def __init__(self, path: str) -> None:
        self.file = open(path, "rb")  # noqa: SIM115
        version, size = self.file.read(26).split()[1:]
        if version != b"1":
            raise ValueError("polepitch.bin has a format that this main.py does not know")
        words = self.file.read(int(size)).split()
        self.start = self.file.tell()
        self.index = {words[at]: words[at + 1 : at + 3] for at in range(0, len(words), 3)}

    def mount(self, read_only: bool, make: bool) -> None:
        pass

    def ilistdir(self, path: str) -> object:
        return iter(())

    def stat(self, path: str) -> tuple[int, ...]:
        # No branches: MicroPython raises a waiting Ctrl-C at one, and `import` takes any exception
        # from here for "not found", so that Ctrl-C would be lost.
        try:
            return (0x8000 >> (self.index[path.encode()][1] == b"0"),) + (0,) * 9  # file or folder
        except:  # noqa: E722
            raise OSError(2)  # noqa: B904

    def open(self, path: str, mode: str) -> Member:
        self.file.seek(self.start + int(self.index[path.encode()][0]))
        return Member(self.file)


gc.threshold(70_000)  # or what is kept would lie scattered, with no room for the large tables
if "polepitch.bin" in os.listdir():
    os.mount(Archive("polepitch.bin"), "/polepitch.modules")
    sys.path.insert(0, "/polepitch.modules")
    gc.threshold(100_000)  # there is less garbage without the compiler

if __name__ == "__main__":  # the self-test imports this, just for the archive
    from firmware import loop

    loop.main()
