"""An indicator on the emulated Pico."""

import pytest

from polepitch_tools.measure import latency
from polepitch_tools.measure.figure import powered
from polepitch_tools.rig.target import PicoTarget
from polepitch_tools.scenario.player import Player
from polepitch_tools.toolchain import image, sources, uf2
from support import Bench


@pytest.mark.slow
def test_a_reply_starts_within_2_ms_while_the_display_is_drawn():
    player, pico = powered("ap04s", protocol="sikonetz4")
    before = pico.display.transfers
    assert latency.worst_delay_ms(player, pico, latency.SIKONETZ4_POSITION, 100) <= 2
    assert pico.display.transfers > before + 30
    assert pico.i2c.longest_transfer_ns < 700_000


@pytest.mark.slow
def test_the_largest_device_starts_with_30_kb_less_heap_as_another_build_may_have():
    target = PicoTarget("ap04s")
    files = sources.board_files(target.board, "ap04s", {})
    files["main.py"] = b"ballast = bytearray(30_000)\n" + files["main.py"]
    target.flash = uf2.flash_of(image.with_files(files))
    bench = Bench("device ap04s; power on", player=Player(lambda _: target))
    bench.do("send 81 16 check; expect 01 16 00 00 00 check")
