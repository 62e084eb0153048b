"""A journal in NOR flash that a power cut cannot corrupt. docs/storage.md gives the format.

Every save is a whole record in a fresh page, and nothing is ever overwritten. The record is
programmed first and its commit mark second. So a bad record without a mark was cut short and
never acknowledged, but a bad record with a mark is damage, and must not be passed over.
"""

import struct
from binascii import crc32

from polepitch.compat import const

TYPE_CHECKING = False
if TYPE_CHECKING:
    from polepitch.hardware import Flash

FORMAT_VERSION = const(1)
PAGE_BYTES = const(256)
SECTOR_PAGES = const(16)
PAYLOAD_BYTES = const(242)

_HEADER = "<2s2sBBI"  # commit mark, magic, format version, payload length, sequence number
_HEADER_BYTES = const(10)
_CRC_AT = const(252)
_MAGIC = b"PP"
_COMMITTED = b"\x00\x00"
_UNCOMMITTED = b"\xff\xff"
_BLANK_PAGE = b"\xff" * PAGE_BYTES


class Journal:
    def __init__(self, flash: "Flash") -> None:
        self._flash = flash
        self._sectors = flash.sectors
        self._page = bytearray(PAGE_BYTES)
        self._record = bytearray(PAGE_BYTES)
        self._guarded = memoryview(self._record)[2:_CRC_AT]
        self._erase_first = False  # the head's sector
        self._used = bytearray(flash.sectors)  # 1 for a sector that needs erasing before reuse
        self._head = 0  # the next page to program
        self._sequence = 0
        self.payload: bytes | None = None  # as found at the start; None if there is none to trust
        self.damaged = False
        self.spare_sectors = 0  # erased and waiting, beyond the one in use
        self._load()
        self._count_spares()

    def append(self, payload: "bytes | memoryview") -> bool:
        """True once the record is committed and has been read back."""
        if len(payload) > PAYLOAD_BYTES:
            raise ValueError("record too long")
        if self._erase_first:
            self._erase(self._head // SECTOR_PAGES)
            self._erase_first = False
        for _ in range(SECTOR_PAGES + 1):  # pages that are torn or worn out are passed over
            # The sector after the head is always blank. That is what lets _load() tell a damaged
            # new record from the remains of an old one.
            if self.spare_sectors == 0:
                self.erase_ahead()
            page = self._head
            self._sequence += 1
            stored = self._program(page, payload)
            self._used[page // SECTOR_PAGES] = 1
            self._head = (page + 1) % (self._sectors * SECTOR_PAGES)
            self._count_spares()
            if stored:
                self.damaged = False
                return True
        return False

    def can_erase_ahead(self) -> bool:
        # Three sectors stay: the head's, and the two that may hold the newest record.
        return self.spare_sectors < self._sectors - 3 and not self._erase_first

    def erase_ahead(self) -> None:
        """Erase one more sector, so that later saves need not wait for it."""
        self._erase((self._head // SECTOR_PAGES + self.spare_sectors + 1) % self._sectors)

    def _erase(self, sector: int) -> None:
        self._flash.erase(sector)
        self._used[sector] = 0
        self._count_spares()

    def _count_spares(self) -> None:
        sector = self._head // SECTOR_PAGES
        spares = 0
        while spares < self._sectors - 1 and not self._used[(sector + spares + 1) % self._sectors]:
            spares += 1
        self.spare_sectors = spares

    def _program(self, page: int, payload: "bytes | memoryview") -> bool:
        if self._read(page) != _BLANK_PAGE:
            return False
        record = self._record
        record[:] = _BLANK_PAGE
        length = len(payload)
        struct.pack_into(
            _HEADER, record, 0, _UNCOMMITTED, _MAGIC, FORMAT_VERSION, length, self._sequence
        )
        record[_HEADER_BYTES : _HEADER_BYTES + length] = payload
        struct.pack_into("<I", record, _CRC_AT, crc32(self._guarded))
        self._flash.program(page, record)
        if self._read(page) != record:
            return False
        record[:2] = _COMMITTED
        self._flash.program(page, record)
        return self._read(page) == record

    def _read(self, page: int) -> bytearray:
        self._flash.read(page, self._page)
        return self._page

    def _load(self) -> None:
        pages = self._sectors * SECTOR_PAGES
        written = set()
        marked = []
        for page in range(pages):
            if page % SECTOR_PAGES == 0:
                self._used[page // SECTOR_PAGES] = not self._flash.blank(page // SECTOR_PAGES)
            if self._used[page // SECTOR_PAGES] and self._read(page) != _BLANK_PAGE:
                written.add(page)
                mark, _, _, _, sequence = struct.unpack_from(_HEADER, self._page)
                if mark != _UNCOMMITTED:
                    marked.append((sequence, page))

        newest = -1
        while marked and newest < 0:
            sequence, page = candidate = max(marked)
            record = self._read(page)
            if struct.unpack_from("<I", record, _CRC_AT)[0] == crc32(record[2:_CRC_AT]):
                newest, self._sequence = page, sequence
                self.payload = bytes(record[_HEADER_BYTES : _HEADER_BYTES + record[5]])
                self.damaged = record[2:4] != _MAGIC or record[4] != FORMAT_VERSION
            marked.remove(candidate)

        # Anything between the newest record and the end of the next sector was written after it.
        end = (newest // SECTOR_PAGES + 2) * SECTOR_PAGES if newest >= 0 else pages
        last = newest
        for page in range(newest + 1, end):
            if page % pages in written:
                last = page
                if self._read(page % pages)[:2] != _UNCOMMITTED:
                    self.damaged = True
                    break
        self._head = (last + 1) % pages
        if self.damaged:
            # Start afresh beyond the damage. It must stay in sight until a new record stands.
            self.payload = None
            self._head = (last // SECTOR_PAGES + 1) * SECTOR_PAGES % pages
            self._erase_first = True
        elif last + 1 == end or (newest < 0 and last >= SECTOR_PAGES - 1):
            # A whole sector of torn saves. Using it again keeps the head near the newest record.
            self._head = (end - SECTOR_PAGES) % pages if newest >= 0 else 0
            self._erase_first = True
