"""The ADC with a working round robin. It samples at the start of a conversion."""

from collections.abc import Callable
from typing import Any

from rp2040py.peripherals.adc import FCS, RPADC


class OrderedAdc(RPADC):
    def __init__(self, mcu: Any, sample: Callable[[int], int]) -> None:
        super().__init__(mcu, "ADC")
        self.conversions = 0
        self._sample = sample

    def start_adc_read(self) -> None:
        self.conversions += 1
        self.channel_values[self._active_channel] = self._sample(self._active_channel)
        super().start_adc_read()

    @property
    def _active_channel(self) -> int:
        return self.cs >> 12 & 7

    @_active_channel.setter
    def _active_channel(self, channel: int) -> None:
        self.cs = self.cs & ~0x7000 | channel % self.num_channels << 12

    def write_uint32(self, offset: int, value: int) -> None:
        super().write_uint32(offset, value)
        if offset == FCS:
            self._update_dma()
