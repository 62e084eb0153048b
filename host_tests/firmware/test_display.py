"""An indicator and its display."""

import pytest

from polepitch_tools.benchmarks import latency
from polepitch_tools.benchmarks.figure import powered
from polepitch_tools.scenario.player import Player
from polepitch_tools.targets.rp2040.target import PicoTarget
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


def test_the_redrawing_of_an_idle_display_cannot_be_seen():
    bench = Bench('device ap04s; power on; move 1mm; expect display "100" "0" left; wait 100ms')
    display = bench.target.display
    picture, transfers = display.contents(), display.transfers
    for _ in range(1500):
        bench.target.run(1_000_000)
        assert display.contents() == picture
    assert display.transfers > transfers + 100


def lose_power(display):
    display.reset()


def take_wrong_bits(display):
    display.writeto(0x3C, bytes.fromhex("00 A0 C0 81 01"))  # mirrored both ways, and dim
    for page in range(8):
        display.writeto(0x3C, bytes([0x80, 0xB0 | page, 0x40]) + b"\x55" * 128)


@pytest.mark.parametrize("target", ["host", pytest.param("rp2040", marks=pytest.mark.soak)])
def test_a_display_that_is_unplugged_or_upset_is_right_again_within_3_s(target):
    bench = Bench("device ap04s; power on", target)
    display = bench.target.display
    # One that is missed is tried again after 1 s. Drawing it all takes about 100 transfers, and
    # an idle host runs the main loop only once a millisecond, so there each takes 5.5 ms.
    drawing_ms = 600 if target == "host" else 400
    bench.do(f"display unplugged; wait 50ms; display ok; wait 1s; wait {drawing_ms}ms")
    assert display.read() == ("0", "0", [])
    before = display.rows(), display.contrast
    for upset in (lose_power, take_wrong_bits):
        upset(display)
        assert display.rows() != before[0]
        for _ in range(30):
            bench.do("wait 100ms")
            if (display.rows(), display.contrast) == before:
                break
        assert (display.rows(), display.contrast) == before


@pytest.mark.slow
@pytest.mark.parametrize("pause_ms", range(0, 1100, 150))
def test_a_blinking_digit_shows_at_once_after_a_key_and_after_a_refusal(pause_ms):
    bench = Bench("device ap05; power on; key left 15100ms" + "; key star" * 4)
    display = bench.target.display
    bench.do(f"wait {pause_ms + 1}ms; key left" + "; key up" * 4 + "; wait 150ms")
    assert display.read() == ("ADDRESS", "41", [])
    bench.do("key star; wait 300ms")
    assert display.read() == ("ADDRESS", "ERROR", [])
    bench.do("wait 600ms")
    assert display.read() == ("ADDRESS", "01", [])
