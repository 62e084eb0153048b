"""The port on the emulated Pico: behind stand-ins, or on the build that CIRCUITPYTHON_UF2 names.

The tests that take `board` share one board, and run in this order.
"""

import os
import runpy
from types import SimpleNamespace

import pytest

from command_line import polepitch as polepitch
from over_usb import EmulatedPort
from polepitch import health
from polepitch_tools.benchmarks import failures
from polepitch_tools.benchmarks.figure import ask_console
from polepitch_tools.master import ports
from polepitch_tools.scenario import parser, run
from polepitch_tools.scenario.player import Player
from polepitch_tools.targets.circuitpython import usb_drive
from polepitch_tools.targets.circuitpython.target import CircuitPythonTarget
from polepitch_tools.targets.world.flash import NorFlash
from polepitch_tools.toolchain import uf2
from polepitch_tools.toolchain.circuitpython import image
from support import MS, ROOT, SCENARIOS, Bench, checked


def trials_of(name):
    """Another file's tests, to call with a board of ours."""
    return SimpleNamespace(**runpy.run_path(ROOT / f"host_tests/{name}.py"))


shared = trials_of("reliability/test_on_the_pico")
soak = pytest.mark.soak
on_the_real_one = pytest.mark.skipif(
    not os.environ.get(image.VARIABLE), reason=f"the stand-ins lack this; set {image.VARIABLE}"
)
pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("circuitpython")]

JOURNAL = slice(image.JOURNAL_OFFSET, image.JOURNAL_OFFSET + image.JOURNAL_BYTES)
ENABLES = ("ssi_enable", "quadrature_enable", "rs485_enable")
KERNEL_VECTOR, SPARE_VECTOR = 16 + 12, 16 + 26
NO_POSITION = 'send "Z"; expect "+99999999>\\r"; expect ssi off'
CALIBRATE = 'send "S11100"; expect ">\\r"; send "S00000"; expect ">\\r"'
CONFORMANCE = """
    asa110h-service aea111 ap04s ap05 ma501 outputs-more signal-faults signal-off-centre lost-count
    plant-indicators asa110h-faults plant-modules
"""


def target_with(edits=None, device="asa110h", board="pico"):
    target = CircuitPythonTarget(device, board)
    target.with_usb = True
    target.edits = edits or {}
    return target


def powered(target, steps="power on"):
    return Bench(f"device {target.device}; {steps}", player=Player(lambda _: target))


def run_until(target, done, limit_ms):
    end_ns = target.now_ns() + limit_ms * MS
    while not done():
        assert target.now_ns() < end_ns, bytes(target.chip.console)
        target.run(2 * MS)


def assert_nothing_uses_the_heap(target):
    mcu = target.chip.mcu
    conversions = target.chip.adc.conversions
    target.run(1 * MS)
    assert target.chip.adc.conversions == conversions
    assert not any(channel.active for channel in mcu.dma.channels)
    for vector in (KERNEL_VECTOR, SPARE_VECTOR):
        assert mcu.read_uint32(mcu.core.vtor + 4 * vector) >> 28 == 1  # it points into the flash
        assert not mcu.core.enabled_interrupts & 1 << vector - 16
    assert not any(target.chip.level(target.pins[name]) for name in ENABLES)
    assert not mcu.watchdog.timer.enable


@pytest.fixture(scope="module")
def board():
    return powered(target_with())


def test_it_counts_at_the_full_rate_and_saves_into_the_gap(board):
    target = board.target
    start_ns, conversions = target.now_ns(), target.chip.adc.conversions
    board.do('move 12345um at 5m/s; expect ssi 0x2825; expect quadrature 12345; send "Z"')
    board.do('expect "+00012345>\\r"; send "L07"; expect ">\\r"; move 0um at 5m/s')
    pairs = (target.chip.adc.conversions - conversions) / 3
    assert pairs / (target.now_ns() - start_ns) * 1e9 == pytest.approx(142_857, rel=0.001)
    journal = NorFlash()
    journal.memory[:] = target.chip.flash.contents()[JOURNAL]
    assert shared.settings_in(journal).values["address"] == 7


@soak
@pytest.mark.parametrize("name", failures.SAMPLING_FAILURES)
def test_a_sampling_failure(board, name):
    shared.test_a_sampling_failure_turns_ssi_off_within_30_us_and_can_be_acknowledged(board, name)


@soak
def test_a_request_just_after_a_stall(board):
    shared.test_a_request_just_after_a_stall_gets_no_stale_position(board)


@soak
def test_the_loop_allocates_nothing(board):
    def free_heap():
        return int(ask_console(board.target, b"f")[1])

    free_heap()
    first, second = free_heap(), free_heap()
    for _ in range(5):
        board.do("start move 1m at 1m/s")
        assert board.ask(b"Z").endswith(b">\r")
    assert second - free_heap() == first - second  # what asking for it costs
    board.do("move 0um at 20m/s")


@soak
def test_the_master_sets_a_value_over_usb(board, polepitch, monkeypatch):
    start_ns = board.target.now_ns()
    polepitch.plug_in(EmulatedPort(board.target))
    monkeypatch.setattr(ports, "look_up", lambda name: ports.Port(name, "", None, True))
    assert polepitch("set ssi_bits=24 address=9") == "ssi_bits=24\naddress=9\n"
    assert polepitch("get address") == "9\n"
    assert not board.target.recording.edges("ssi_enable", start_ns)


@soak
@on_the_real_one
def test_a_pc_that_only_marks_the_drive_as_mounted_causes_a_fault_and_no_wrong_count(board):
    """That brings no reload. But CircuitPython masks all interrupts while it writes the flash."""
    target, writes = board.target, len(board.target.chip.flash.writes)
    board.do("start move 100m at 0.05m/s")
    usb_drive.mark_as_mounted(target)
    run_until(target, lambda: len(target.chip.flash.writes) > writes, 1500)
    started_ns = target.chip.flash.writes[writes][0]
    board.do("wait 150ms")
    for name in ENABLES[:2]:
        (off_ns,) = target.recording.edges(name, started_ns - 10 * MS)
        assert off_ns < started_ns + 30_000
    board.do(f"{NO_POSITION}; move 0um at 1m/s; {CALIBRATE}; expect ssi 0")


@soak
@on_the_real_one
def test_saving_the_settings_file_reloads_it_and_the_count_is_lost(board):
    target = board.target
    text = target.drive_file("polepitch.cfg") + b"ssi_bits=20\n"
    usb_drive.save_files(target, {"polepitch.cfg": text})
    run_until(target, lambda: b"Reloading soon" in target.chip.console, 500)
    board.do("wait 200ms")
    assert_nothing_uses_the_heap(target)
    stopped_ns = target.now_ns()
    board.do(f"move 5mm at 1m/s; power on; {NO_POSITION}")
    assert not target.recording.edges("ssi_enable", stopped_ns)
    board.do(f"{CALIBRATE}; move 5515um at 1m/s; expect ssi 0x302 in 20 clocks")
    assert not target.chip.watchdog_resets


def test_ctrl_c_leaves_nothing_running(board):
    board.do(CALIBRATE)  # so it is in service, and the next start must know that the count is lost
    target, start_ns = board.target, board.target.now_ns()
    target.usb.send(b"\x03")
    target.run(30 * MS)
    (off_ns,) = target.recording.edges("ssi_enable", start_ns)
    # Behind the stand-ins the interpreter is another one, so its times say little of the port's.
    assert off_ns - start_ns < (3 if target.real else 10) * MS
    run_until(target, lambda: b"KeyboardInterrupt" in target.chip.console, 100)
    target.run(20 * MS)
    assert_nothing_uses_the_heap(target)


@soak
@on_the_real_one
def test_ctrl_d_starts_it_again(board):
    target = board.target
    run_until(target, lambda: b"CTRL-D" in target.chip.console, 200)
    del target.chip.console[:]
    target.usb.send(b"\x04")
    # Until then CircuitPython blinks the LED, which would pass for ready.
    run_until(target, lambda: b"code.py output" in target.chip.console, 200)
    board.do(f"power on; {NO_POSITION}; {CALIBRATE}; expect ssi 0")


@soak
def test_an_indicator_at_the_metros_pins():
    bench = powered(target_with(device="ap04s", board="metro_rp2040"))
    bench.do("move 5150um at 1m/s; send 81 16 check; expect 01 16 03 02 00 check")
    bench.do('expect display "515" "0" left')


@soak
def test_the_code_track_at_the_metros_pins():
    target = target_with(device="aea111", board="metro_rp2040")
    bench = powered(target, "dip 1 on; move 12345um; power on; wait 20ms")
    bench.do('send "Z"; expect "+0012345>\\r"')
    assert (
        failures.ssi_off_after_ns(target, lambda _: bench.player.track(-5000), 60 * MS) <= 50 * MS
    )


@soak
def test_biss_the_index_and_another_scale():
    trials, target = trials_of("firmware/test_options_at_the_pins"), target_with()
    bench = powered(target, f"{trials.SETTINGS}; set edge_spacing_ns 2000; power on")
    bench.fastest_hz, bench.latches_when_rising = trials.FASTEST_HZ["rp2040"], True
    for trial, *more in (
        (trials.test_frames_at_any_rate_with_the_shortest_pause,),
        (trials.test_a_frame_is_fresh_and_its_crc_covers_one_position,),
        (trials.test_the_index_is_at_the_same_edge_from_both_sides, 0.5),
        (trials.test_the_index_is_at_the_same_edge_from_both_sides, 5),
        (trials.test_a_lifted_sensor_gives_the_error_bit_and_no_position,),
    ):
        bench.do("move -3431um at 2m/s")
        target.take_index_pulses()
        trial(bench, target, *more)


@soak
def test_modbus():
    bench = powered(target_with(), "set protocol modbus; power on; move 515um")
    bench.do("send 01 04 00 00 00 02 71 CB; expect 01 04 04 00 00 02 03 BA E5")
    bench.do("sensor lifted; send 01 04 00 00 00 02 71 CB; expect 01 84 04 42 C3")


@soak
def test_200_mhz():
    trials, target = trials_of("firmware/test_200_mhz"), target_with()
    bench = powered(target, "set clock_mhz 200; set filter off; set backup battery; power on")
    bench.do("move 100um")
    assert target.chip.mcu.vreg_and_chip_reset.vreg >> 4 & 15 == 0b1100  # 1.15 V
    trials.test_every_timing_follows_the_clock(bench)
    trials.test_the_battery_is_read_in_pauses_that_move_nothing(bench)
    trials.test_failed_conversions_are_bridged(bench, 0, 2)
    for name in failures.SAMPLING_FAILURES:
        trials.test_a_sampling_failure_turns_ssi_off_within_30_us(bench, name)
    target.usb.send(b"\x03")
    run_until(target, lambda: b"KeyboardInterrupt" in target.chip.console, 200)
    assert (target.chip.cycle_ns, target.chip.mcu.clocks.sys_div) == (8, 1 << 8)
    assert target.chip.mcu.vreg_and_chip_reset.vreg >> 4 & 15 == 0b1011  # 1.10 V


@soak
@pytest.mark.parametrize("name", trials_of("scenario/test_scenarios").ON_THE_PICO)
def test_the_shared_scenarios(name):
    run.play(parser.parse_file(SCENARIOS / name), name, "circuitpython")


@soak
@on_the_real_one
@pytest.mark.parametrize("name", CONFORMANCE.split())
def test_the_conformance_scenarios(name):
    run.play(parser.parse_file(SCENARIOS / f"{name}.scn"), name, "circuitpython")


@soak
def test_saves_at_5_m_s_with_the_slowest_flash_through_a_full_sector_and_an_erase():
    target, journal = target_with(), NorFlash()
    settings = shared.settings_in(journal)
    for number in range(221):  # three more fill a sector, and leave one spare
        settings.save({"address": 4 + number % 2})
    flash = bytearray(target.first_flash())
    flash[JOURNAL] = journal.memory
    target.flash = bytes(flash)
    bench = powered(target)
    before = len(target.chip.flash.writes)
    slowest_ns, pause_ns, lost = failures.save_at_speed(bench.player, target, 3)
    assert slowest_ns <= 30 * MS and pause_ns <= 3 * MS and lost == 0
    assert [length for _, _, length in target.chip.flash.writes[before:]] == [256] * 6 + [4096]


@soak
def test_after_a_hang_the_outputs_go_off_and_the_watchdog_restarts_it():
    bench = powered(target_with())
    target, start_ns = bench.target, bench.target.now_ns()
    assert failures.ssi_off_after_ns(target, failures.hang, 105 * MS) <= 100 * MS
    run_until(target, lambda: target.chip.watchdog_resets, 1010 - (target.now_ns() - start_ns) / MS)
    bench.do(f"power on; {NO_POSITION}")
    assert shared.report(target)["last_failure"] == health.HANG


@soak
def test_after_an_exception_the_outputs_go_off_and_it_restarts():
    # The only change to the drive: DIP 4 makes a task divide by zero.
    trap = b"from firmware.circuitpython import machine, runtime\n"
    trap += b"runtime.Usb.read = lambda self, read=runtime.Usb.read: "
    trap += b"1 // machine.Pin(13).value() and read(self)\nstart.main()"
    code = (ROOT / "firmware/circuitpython/drive/code.py").read_bytes()
    bench = powered(target_with({"code.py": code.replace(b"start.main()", trap)}))
    target, start_ns = bench.target, bench.target.now_ns()
    bench.do("dip 4 on; wait 10ms; dip 4 off")
    (off_ns,) = target.recording.edges("ssi_enable", start_ns)
    assert off_ns - start_ns < 5 * MS
    run_until(target, lambda: target.chip.watchdog_resets, 1500)
    told = bytes(target.chip.console) + (target.drive_file("polepitch.log") or b"")
    assert b"ZeroDivisionError" in told
    bench.do(f"power on; {NO_POSITION}")
    assert shared.report(target)["last_failure"] == health.EXCEPTION


def running_a_state_machine():
    code = (ROOT / "firmware/circuitpython/drive/code.py").read_bytes()
    return {
        "code.py": b"from firmware.circuitpython.memory import mem32\nmem32[0x50200000] = 8\n"
        + code
    }


@pytest.mark.parametrize(
    ("edits", "reason"),
    [
        pytest.param(
            running_a_state_machine(),
            "failed 3 RuntimeError: this CircuitPython runs a PIO",
            marks=soak,
        ),
        pytest.param(
            {"lib/polepitch_loop.mpy": b"C"},
            "failed 5 ImportError: /lib/polepitch_loop.mpy is damaged",
            marks=soak,
        ),
        pytest.param(
            {"polepitch.cfg": b"address=99"}, "failed 2 ValueError: polepitch.cfg", marks=soak
        ),
    ],
    ids=["assumption", "file", "settings"],
)
def test_a_failed_start_says_why_and_keeps_the_drivers_off(edits, reason):
    target = target_with(edits)
    target.apply_power()
    run_until(target, lambda: b"the start failed" in target.chip.console, 5000)
    target.run(10 * MS)
    assert reason in target.chip.console.decode()
    assert not any(target.recording.edges(name, 1) for name in ENABLES)


@soak
@on_the_real_one
def test_the_example_runs_from_the_librarys_sources_alone():
    names = "__init__ compat protocols/__init__ protocols/slave protocols/sikonetz3"
    paths = [f"lib/polepitch/{name}.py" for name in names.split()]
    files = {path: (ROOT / path).read_bytes() for path in paths}
    files["code.py"] = (ROOT / "examples/sikonetz3_knob/code.py").read_bytes()
    target = target_with()
    target.flash = uf2.flash_of(image.with_files(files, uf2.FLASH_BYTES))
    target.apply_power()
    run_until(target, lambda: target.chip.uart.enabled, 4000)
    target.run(20 * MS)
    target.send(list(checked(0x87, 0x16)))
    target.run(15 * MS)
    assert bytes(target.received) == checked(7, 0x16, 0, 8, 0)  # the sine's centre, 2048
