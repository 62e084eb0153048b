"""UF2, the file format of the RP2040's drag-and-drop loader."""

import struct

from ..errors import UserError

FLASH_BASE = 0x1000_0000
FLASH_BYTES = 2 * 1024 * 1024
PAGE_BYTES = 256

_BLOCK = struct.Struct("<8I476sI")
_MAGIC = (0x0A324655, 0x9E5D5157, 0x0AB16F30)
_HAS_FAMILY = 0x2000
_NOT_FOR_FLASH = 0x0001
_RP2040_FAMILY = 0xE48BFF56

Pages = dict[int, bytes]  # by offset in the flash


def split(data: bytes, offset: int = 0) -> Pages:
    return {
        offset + start: data[start : start + PAGE_BYTES].ljust(PAGE_BYTES, b"\xff")
        for start in range(0, len(data), PAGE_BYTES)
    }


def flash_of(data: bytes) -> bytes:
    """What a blank flash holds after the loader has written this UF2."""
    flash = bytearray(b"\xff" * FLASH_BYTES)
    for offset, page in decode(data, "the image").items():
        flash[offset : offset + PAGE_BYTES] = page
    return bytes(flash)


def encode(pages: Pages) -> bytes:
    return b"".join(
        _BLOCK.pack(
            *_MAGIC[:2],
            _HAS_FAMILY,
            FLASH_BASE + offset,
            PAGE_BYTES,
            number,
            len(pages),
            _RP2040_FAMILY,
            pages[offset],
            _MAGIC[2],
        )
        for number, offset in enumerate(sorted(pages))
    )


def decode(data: bytes, name: str) -> Pages:
    if not data or len(data) % _BLOCK.size:
        raise UserError(f"{name} is not a UF2 file: its size is no multiple of 512 bytes")
    pages = {}
    total = 0
    for fields in _BLOCK.iter_unpack(data):
        magic0, magic1, flags, address, size, _, total, family, payload, magic2 = fields
        if (magic0, magic1, magic2) != _MAGIC:
            raise UserError(f"{name} is not a UF2 file")
        if flags & _NOT_FOR_FLASH:
            continue
        if family != _RP2040_FAMILY:
            raise UserError(f"{name} is for another chip than the RP2040")
        if size != PAGE_BYTES or not 0 <= address - FLASH_BASE < FLASH_BYTES:
            raise UserError(f"{name} has a block outside the Pico's flash, at {address:#x}")
        pages[address - FLASH_BASE] = payload[:size]
    if len(data) // _BLOCK.size < total:
        raise UserError(f"{name} is cut short: it should have {total} blocks")
    return pages
