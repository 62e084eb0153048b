"""Failures, saving at speed, wraps and Ctrl-C, on the emulated Pico."""

import json
import random

import pytest

from over_usb import PORT, run_against
from polepitch import health
from polepitch.storage.journal import Journal
from polepitch.storage.settings import Settings
from polepitch_tools.benchmarks import failures
from polepitch_tools.benchmarks.figure import ask_console
from polepitch_tools.common import profiles
from polepitch_tools.scenario.player import Player
from polepitch_tools.targets.rp2040.target import PicoTarget
from polepitch_tools.targets.world.flash import NorFlash
from polepitch_tools.toolchain import image, sources, uf2
from support import MS, POLEPITCH, Bench

JOURNAL = slice(image.JOURNAL_OFFSET, image.FILE_SYSTEM_OFFSET)


def settings_in(flash):
    return Settings("asa110h", profiles.profile("asa110h").SETTINGS, {}, Journal(flash))


def board(saves=0, start_ns=0, edit_main=lambda text: text):
    """An ASA110H that has already saved this often."""
    journal = NorFlash()
    settings = settings_in(journal)
    for number in range(saves):
        settings.save({"address": 4 + number % 2})
    target = PicoTarget("asa110h", start_ns=start_ns)
    files = sources.board_files(target.board, "asa110h", {})
    files["main.py"] = edit_main(files["main.py"].decode()).encode()
    flash = bytearray(uf2.flash_of(image.with_files(files)))
    flash[JOURNAL] = journal.memory
    target.flash, target.with_usb = bytes(flash), True
    return Bench("device asa110h; power on", player=Player(lambda _: target))


def report(target):
    return dict(zip(health.FIELDS, map(int, ask_console(target, b"?")[2:])))


@pytest.fixture(scope="module")
def pico():
    # ticks_us and ticks_ms both wrap at this multiple of 2**32 us, 1 s after power-on.
    return board(start_ns=2**30 * MS - 1000 * MS)


@pytest.mark.soak
def test_both_clocks_wrap_and_the_loop_allocates_nothing(pico):
    target = pico.target

    def free_heap():
        return int(ask_console(target, b"f")[1])

    free_heap()
    first, second = free_heap(), free_heap()
    pico.do("start move 1m at 1m/s")
    assert target.now_ns() < 2**30 * MS
    while target.now_ns() < 2**30 * MS + 20 * MS:
        true_um = target.world.place_um(target.now_ns())
        assert int(pico.ask(b"Z")[:9]) == pytest.approx(true_um + 1000, abs=500)
    assert report(target)["count"] > 20_000
    assert second - free_heap() == first - second  # what asking for it costs
    assert len(target.recording.edges("ssi_enable")) == 1
    pico.do("move 0um at 20m/s; wait 60ms; expect ssi 0; expect quadrature 0")
    # Each pair reloads the DMA's count, so it cannot run out.
    assert max(target.chip.mcu.read_uint32(0x5000_0804 + 0x40 * n) for n in range(12)) == 3


def test_the_signal_command_reads_the_board_and_does_not_stop_it(pico):
    pico.do("move 125um")
    target, start_ns = pico.target, pico.target.now_ns()
    options = "--json", "--seconds", "0.01", "--timeout", "30"
    found = json.loads(run_against(target, *POLEPITCH, "signal", "--port", PORT, *options))
    level = 2897  # 2048 + 1200 sin 45°
    assert found.items() >= {"device": "asa110h", "sin": level, "cos": level, "count": 125}.items()
    assert not target.recording.edges("ssi_enable", start_ns)
    pico.do('send "Z"; expect "+00000125>\\r"')


@pytest.mark.parametrize("name", failures.SAMPLING_FAILURES)
def test_a_sampling_failure_turns_ssi_off_within_30_us_and_can_be_acknowledged(pico, name):
    fail, start_ns = failures.SAMPLING_FAILURES[name], pico.target.now_ns()
    assert failures.ssi_off_after_ns(pico.target, fail, 0.1 * MS) <= 30_000
    pico.do(
        'wait 30ms; send "Z"; expect "+99999999>\\r"; send "X"; expect "0x09>\\r"; expect ssi off'
    )
    assert len(pico.target.recording.edges("ssi_enable", start_ns)) == 1  # not even at the restart
    failures.acknowledge(pico.player)
    place_um = pico.target.world.place_um(pico.target.now_ns())
    pico.do(f"move {place_um + 515}um; expect ssi 0x302")  # so sin and cos are not swapped


def test_a_request_just_after_a_stall_gets_no_stale_position(pico):
    pico.player.send(list(b"Z"))
    failures.SAMPLING_FAILURES["a stalled ADC"](pico.target)
    pico.do('expect "+99999999>\\r"')
    failures.acknowledge(pico.player)


def test_a_cut_at_any_moment_of_a_save_leaves_the_old_or_the_new(pico):
    target, seen = pico.target, []
    pico.do('send "F3+00000111"; expect ">\\r"; send "F3+00000222"')
    while not target.received:
        target.run(20_000)
        flash = NorFlash()
        flash.memory[:] = target.chip.flash.contents()[JOURNAL]
        settings = settings_in(flash)
        assert not settings.damaged
        seen.append(settings.values["calibration"])
    assert seen == sorted(seen) and set(seen) == {111, 222}
    pico.do('expect ">\\r"')


def test_ctrl_c_leaves_the_board_safe_and_usable(pico):
    target, mcu = pico.target, pico.target.chip.mcu
    pico.do('send "Z"; wait 2ms')  # in the middle of a reply
    start_ns = target.now_ns()
    target.usb.send(b"\x03\x03")
    target.run(30 * MS)
    for name in ("ssi_enable", "rs485_enable", "led_ready"):
        (off_ns,) = target.recording.edges(name, start_ns)
        assert off_ns - start_ns < 3 * MS
    conversions = target.chip.adc.conversions
    target.usb.send(b"6*7\r")
    target.run(10 * MS)
    assert b"42" in target.chip.console
    assert target.chip.adc.conversions == conversions
    assert not any(channel.active for channel in mcu.dma.channels)
    assert not mcu.watchdog.timer.enable


@pytest.mark.soak
def test_saves_at_5_m_s_with_the_slowest_flash_through_a_full_sector_and_an_erase():
    bench = board(saves=221)  # three more fill a sector, and leave one spare
    slowest_ns, pause_ns, lost = failures.save_at_speed(bench.player, bench.target, 3)
    assert (slowest_ns <= 30 * MS, pause_ns <= 3 * MS, lost) == (True, True, 0)
    assert [length for _, _, length in bench.target.chip.flash.writes] == [256] * 6 + [4096]


@pytest.mark.slow
def test_a_code_track_that_names_another_place_turns_ssi_off_within_50_ms():
    assert failures.track_verdict_ns(3) <= 50 * MS


@pytest.mark.soak
def test_after_a_hang_the_outputs_go_off_and_the_watchdog_restarts_it_and_says_so():
    bench = board()
    target = bench.target
    bench.do('send "S00000"; expect ">\\r"; send "Z"; wait 2ms')
    start_ns = target.now_ns()
    assert failures.ssi_off_after_ns(target, failures.hang, 105 * MS) <= 100 * MS
    (released_ns,) = target.recording.edges("rs485_enable", start_ns)
    assert released_ns - start_ns < 5 * MS  # the reply went out whole, without the CPU
    while target.leds():
        assert target.now_ns() < start_ns + 1010 * MS
        target.run(5 * MS)
    bench.do('power on; send "Z"; expect "+99999999>\\r"; expect ssi off')
    assert report(target)["last_failure"] == health.HANG


@pytest.mark.slow
def test_after_an_exception_the_outputs_go_off_and_it_restarts_and_says_why():
    # The only change to the image: DIP 4 makes a task divide by zero.
    trap = "loop.Console.serve = lambda self, now, serve=loop.Console.serve: "
    trap += "1 // loop.machine.Pin(13).value() and serve(self, now)\n    loop.main()"
    bench = board(edit_main=lambda text: text.replace("loop.main()", trap))
    target = bench.target
    start_ns = target.now_ns()
    bench.do("dip 4 on; wait 10ms; dip 4 off")
    (off_ns,) = target.recording.edges("ssi_enable", start_ns)
    assert off_ns - start_ns < 5 * MS
    while not target.chip.watchdog_resets:
        assert target.now_ns() < start_ns + 500 * MS
        target.run(5 * MS)
    bench.do('power on; expect ssi off; send "Z"; expect "+99999999>\\r"')  # it lost its count
    assert report(target)["last_failure"] == health.EXCEPTION
    files = image.open_file_system(target.chip.flash.contents())
    with files.open("polepitch.log") as log:
        assert "ZeroDivisionError" in log.read()


@pytest.mark.soak
@pytest.mark.parametrize("seed", range(4))
def test_the_board_boots_whole_after_a_cut_in_a_program_or_an_erase(seed):
    bench = board(saves=223)  # the next save is followed by an erase
    flash, rng = bench.target.chip.flash, random.Random(seed)
    bench.do('send "F3+00000222"')
    while len(flash.writes) <= min(seed, 2):
        bench.target.run(10_000)
    bench.target.run(rng.uniform(0, 40 * MS if seed >= 2 else 0.38 * MS))
    assert flash.busy
    bench.do("power cut; power on; wait 60ms")
    assert bench.ask(b"E3") == (b"+00000222>\r" if seed else b"+00000000>\r")
    bench.do('send "X"; expect "0x00>\\r"; send "F3+00000333"; expect ">\\r"')
