"""The emulated Pico at 200 MHz, where sin and cos take all of the ADC's time."""

import pytest

from polepitch_tools.benchmarks import failures, load, speed
from polepitch_tools.targets.rp2040.console import ask_console
from support import MS, Bench, gray24

BATTERY = 2


@pytest.fixture(scope="module")
def pico():
    bench = Bench("device asa110h; set clock_mhz 200; set filter off; set backup battery", "rp2040")
    bench.target.with_usb = True
    bench.do("power on; move 100um")
    return bench


def edges_since(target, start_ns):
    return sum(len(target.recording.edges(f"quadrature_{ab}", start_ns)) for ab in "ab")


def test_every_timing_follows_the_clock(pico):
    target = pico.target
    assert target.chip.cycle_ns == 5
    assert load.kernel_load(target, 0.2 * MS)[0] == pytest.approx(250_000, rel=0.02)
    assert target.chip.uart.line_format()[0] == pytest.approx(19200, rel=0.002)
    pico.do('send "Z"; expect "+00000100>\\r"; expect quadrature 100')
    assert target.read_ssi(25, pause_ns=30_000) == gray24(100) << 1
    last_clock_ns = target.recording.edges("ssi_clock")[-1]
    assert 20_000 <= target.recording.edges("ssi_data", to=True)[-1] - last_clock_ns <= 25_000
    assert speed.fastest_clock_hz(target) >= 10e6


def test_the_battery_is_read_in_pauses_that_move_nothing(pico):
    target, start_ns = pico.target, pico.target.now_ns()
    status = pico.ask(b"X")
    pico.do("battery 2.5V; wait 80ms")  # 16 rounds until a reading, and 4 of smoothing
    assert pico.ask(b"X") != status
    assert edges_since(target, start_ns) == 0
    assert not target.recording.edges("ssi_enable", start_ns)


@pytest.mark.parametrize(("channel", "times"), [(0, 1), (0, 2), (1, 1), (1, 2), (BATTERY, 1)])
def test_failed_conversions_are_bridged(pico, channel, times):
    """40 counts off, as in reliability/test_failed_conversions.py."""
    target, start_ns = pico.target, pico.target.now_ns()
    left = [times]

    def failure(which, code):
        if which != channel or not left[0]:
            return None
        left[0] -= 1
        return code + 40

    target.chip.adc.failure = failure
    for _ in range(600):
        if left[0]:
            target.run(0.1 * MS)
    target.run(0.1 * MS)
    assert left == [0]
    assert edges_since(target, start_ns) == 0
    assert not target.recording.edges("ssi_enable", start_ns)
    assert target.read_ssi() == gray24(100)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(name, marks=[pytest.mark.soak] * (name != "a stalled ADC"))
        for name in failures.SAMPLING_FAILURES
    ],
)
def test_a_sampling_failure_turns_ssi_off_within_30_us(pico, name):
    fail = failures.SAMPLING_FAILURES[name]
    assert failures.ssi_off_after_ns(pico.target, fail, 0.1 * MS) <= 30_000
    failures.acknowledge(pico.player)
    assert pico.target.read_ssi() is not None


def test_ctrl_c_leaves_the_usual_clock_and_voltage(pico):
    assert ask_console(pico.target, b"m")
    pico.target.usb.send(b"\x03")
    pico.target.run(30 * MS)
    assert pico.target.chip.cycle_ns == 8
    assert pico.target.chip.mcu.vreg_and_chip_reset.vreg >> 4 & 15 == 0b1011  # 1.10 V


@pytest.mark.soak
def test_a_clock_that_was_left_behind_does_not_upset_the_sampling():
    bench = Bench("device asa110h", "rp2040")
    target = bench.target
    target.with_usb = True
    bench.do("power on")
    for keys in (b"\x03", b"import machine; machine.freq(133_000_000)\r"):
        target.usb.send(keys)
        target.run(50 * MS)
    assert target.chip.cycle_ns < 8
    target.usb.send(b"\x04")
    target.run(1100 * MS)
    assert target.chip.cycle_ns == 8
    bench.do('move 100um; send "Z"; expect "+00000100>\\r"')
