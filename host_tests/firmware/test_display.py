"""The display's driver on the emulated Pico."""

import pytest

from polepitch_tools.measure import latency
from polepitch_tools.measure.figure import powered


@pytest.mark.slow
def test_a_reply_starts_within_2_ms_while_the_display_is_drawn():
    player, pico = powered("ap04s", protocol="sikonetz4")
    before = pico.display.transfers
    assert latency.worst_delay_ms(player, pico, latency.SIKONETZ4_POSITION, 100) <= 2
    assert pico.display.transfers > before + 30
    assert pico.i2c.longest_transfer_ns < 700_000
