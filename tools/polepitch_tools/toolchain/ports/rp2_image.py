"""Joins MicroPython and the firmware's file system into one drag-and-drop UF2."""

from typing import TYPE_CHECKING

from ...common.errors import UserError
from .. import micropython, uf2

if TYPE_CHECKING:
    from littlefs import LittleFS

JOURNAL_OFFSET = 0x9_0000  # as in firmware/rp2/flash.py; no image touches it
FILE_SYSTEM_OFFSET = 0xA_0000
_BLOCK_BYTES = 4096
_BLOCKS = 352


def with_files(files: dict[str, bytes]) -> bytes:
    base = micropython.pico_uf2()
    pages = uf2.decode(base.read_bytes(), str(base))
    machine = micropython.machine_of(pages)
    if machine and (why := micropython.refusal(machine)):
        raise UserError(f"{base}: {why}")
    if not pages:
        raise UserError(f"{base} has nothing for the flash")
    if max(pages) >= JOURNAL_OFFSET:
        raise UserError(
            f"{base} is too big, since the settings lie at {JOURNAL_OFFSET:#x}; "
            "use MicroPython's plain Pico build (RPI_PICO)"
        )
    contents = file_system(files)
    # Blocks that look blank are written too, between those in use: one may be the unused half of
    # a directory, and what an earlier file system left there would be taken for it.
    used = [at for at in range(0, len(contents), _BLOCK_BYTES) if _is_used(contents, at)]
    for at in sorted({at + step * _BLOCK_BYTES for at in used for step in (-1, 0, 1)}):
        if 0 <= at < len(contents):
            pages |= uf2.split(contents[at : at + _BLOCK_BYTES], FILE_SYSTEM_OFFSET + at)
    return uf2.encode(uf2.whole_sectors(pages))


def file_system(files: dict[str, bytes]) -> bytes:
    littlefs = open_file_system(None)
    for path, data in files.items():
        with littlefs.open(path, "wb") as file:
            file.write(data)
    return bytes(littlefs.context.buffer)


def open_file_system(flash: bytes | bytearray | None) -> "LittleFS":
    """The file system in this flash, or a new one, laid out as MicroPython does.

    Hold on to it while a file is open. A file does not keep it alive, and would use freed memory.
    """
    from littlefs import LittleFS  # not every system has it

    littlefs = LittleFS(
        block_size=_BLOCK_BYTES,
        block_count=_BLOCKS,
        read_size=32,
        prog_size=uf2.PAGE_BYTES,
        cache_size=1024,
        disk_version=0x0002_0000 if flash is None else 0,  # the board may have raised it
        mount=False,
    )
    if flash is None:
        littlefs.format()
    else:
        littlefs.context.buffer[:] = flash[FILE_SYSTEM_OFFSET:][: _BLOCK_BYTES * _BLOCKS]
    littlefs.mount()
    return littlefs


def _is_used(contents: bytes, at: int) -> bool:
    return contents[at : at + _BLOCK_BYTES] != b"\xff" * _BLOCK_BYTES
