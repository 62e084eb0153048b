"""The code track's heads, behind six 74HC165 shift registers. It works on any chip."""

from machine import Pin, SoftSPI


class CodeTrackPort:
    def __init__(self, data: Pin, clock: Pin, latch: Pin) -> None:
        # SoftSPI insists on an output line. It gets the latch, and keeps it high by sending ones.
        # The registers shift as the clock rises, so it idles high and a bit is read as it falls.
        self._spi = SoftSPI(baudrate=1_000_000, polarity=1, sck=clock, mosi=latch, miso=data)
        data.init(Pin.IN, Pin.PULL_UP)  # with no heads it reads all ones, which is no code word
        self._latch = latch
        latch.value(1)

    def latch(self) -> None:
        self._latch.value(0)
        self._latch.value(1)

    def read(self, into: bytearray) -> None:
        self._spi.readinto(into, 0xFF)
