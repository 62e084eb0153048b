"""The A/B driver's own enable, seen at the pins of every target."""

from dataclasses import replace

import pytest

from polepitch_tools.benchmarks import failures
from polepitch_tools.scenario.player import Player
from polepitch_tools.targets.rp2040.target import PicoTarget
from polepitch_tools.targets.stm32.target import BootedPyboard
from polepitch_tools.toolchain import pin_map, sources
from pyboard_mishaps import MISHAP, with_mishap
from support import MS, Bench

ON_THE_STM32 = pytest.param("stm32", marks=pytest.mark.slow)
TARGETS = ["host", ON_THE_STM32, pytest.param("rp2040", marks=pytest.mark.soak)]
MEND = 'send "S11100"; expect ">\\r"; send "S00000"; expect ">\\r"'


@pytest.fixture
def start():
    benches = []

    def start(text, target="host", player=None):
        benches.append(Bench(text, target, player))
        return benches[-1]

    yield start
    for bench in benches:
        bench.player.close()


@pytest.mark.parametrize("target", TARGETS)
def test_it_stays_on_beyond_the_frame_and_goes_off_in_a_fault_with_the_error_bit(start, target):
    bench = start("device asa110h; set calibration 8388600; set ssi_error_bit on; power on", target)
    bench.do("expect quadrature on; move 100um; expect ssi 1 in 25 clocks")
    bench.do("expect quadrature on; expect quadrature 100")
    bench.do("sensor lifted; expect quadrature off; expect ssi 1 in 25 clocks")


@pytest.mark.parametrize("target", TARGETS)
def test_it_stays_on_while_the_ssi_driver_is_off(start, target):
    bench = start("device asa110h; set calibration 8388600; power on; move 100um", target)
    bench.do("expect ssi off; expect quadrature on; expect quadrature 100")


@pytest.mark.parametrize("target", ["host", ON_THE_STM32])
def test_no_backlog_from_a_fault_reaches_the_counter_afterwards(start, target):
    # At this spacing, 20 mm of edges would take 130 ms or more, and the mending takes 30.
    bench = start("device asa110h; set edge_spacing_ns 6500; power on", target)
    bench.do("sensor lifted; wait 2ms; sensor ok; move 20mm at 5m/s; expect quadrature off")
    before = bench.target.quadrature()
    bench.do(f"{MEND}; expect quadrature on; wait 2ms")
    assert bench.target.quadrature() == before
    bench.do("move 20020um; wait 1ms")
    assert bench.target.quadrature() == before + 20


def off_after_ns(target, mishap):
    assert target.quadrature_on()
    start_ns = target.now_ns()
    mishap()
    target.run(MS)
    off_ns = target.recording.edges("quadrature_enable", start_ns)[0]
    return off_ns - start_ns


@pytest.mark.slow
@pytest.mark.parametrize(
    "register",
    [(0x4001_2008, 0), (0x4002_6410, 0), (0x4000_0000, 0), (0xE000_E180, 1 << 28)],
    ids=["the ADC", "the DMA stream", "the timer", "the interrupt"],
)
def test_on_the_stm32_a_stall_turns_it_off_for_good(start, register):
    target = start("device asa110h; power on; expect quadrature on", "stm32").target
    assert off_after_ns(target, lambda: target.chip.model.write(*register)) < 30_000
    assert len(target.recording.edges("quadrature_enable")) == 2  # timer 11 has wrapped by now


@pytest.mark.slow
def test_on_the_stm32_it_is_driven_only_while_on(start):
    """With the self-test's wires, ssi_data drives the same line."""
    bench = start("device asa110h; power on; sensor lifted; expect quadrature off", "stm32")
    assert bench.target.chip.model.pins.outputs["B9"] is None


@pytest.mark.slow
@pytest.mark.parametrize("name", ["a stopped kernel", "a lost sample"])
def test_on_the_pico_too_and_beside_the_longest_ssi_program(start, name):
    target = start("device asa110h; set ssi_repeat on; power on; wait 1ms", "rp2040").target
    assert off_after_ns(target, lambda: failures.SAMPLING_FAILURES[name](target)) < 30_000


@pytest.mark.slow
@pytest.mark.parametrize(("typed", "most_ms"), [(b"\x03", 3), (MISHAP, 101)], ids=["^C", "a hang"])
def test_on_the_stm32_it_goes_off_with_the_main_loop(start, typed, most_ms):
    target = BootedPyboard("asa110h")
    with_mishap("while True: pass")(target)
    start("device asa110h; power on; expect quadrature on", player=Player(lambda _: target))
    target.usb.send(typed)
    target.run(most_ms * MS)
    assert not target.quadrature_on()


@pytest.mark.slow
def test_on_the_pico_ctrl_c_turns_it_off(start):
    pico = PicoTarget("asa110h")
    pico.with_usb = True
    start("device asa110h; power on; wait 5ms; expect quadrature on", player=Player(lambda _: pico))
    pico.usb.send(b"\x03")
    pico.run(3 * MS)
    assert not pico.quadrature_on()


@pytest.mark.parametrize("target", ["host", ON_THE_STM32])
def test_the_aea111_has_none(start, target):
    bench = start("device aea111; dip 1 on; power on; wait 20ms; expect quadrature off", target)
    assert bench.target.read_ssi() is not None


@pytest.mark.soak
@pytest.mark.parametrize(("name", "kind"), [("pyboard", BootedPyboard), ("pico", PicoTarget)])
def test_a_board_without_the_signal_has_one_enable(start, tmp_path, monkeypatch, name, kind):
    folder = tmp_path / "boards" / "mine"
    folder.mkdir(parents=True)
    for path in (sources.ROOT / "boards" / name).glob("*.[pt][yo]*"):
        lines = path.read_text().splitlines(keepends=True)
        (folder / path.name).write_text("".join(x for x in lines if "quadrature_enable" not in x))
    (tmp_path / "boards/__init__.py").touch()
    for shared in ("firmware", "lib"):
        (tmp_path / shared).symlink_to(sources.ROOT / shared)
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    bench = start("device asa110h; power on", player=Player(lambda device: kind(device, "mine")))
    bench.do("move 515um; expect ssi 0x302; expect quadrature 515; expect quadrature on")
    assert not bench.target.chip.level(sources.board("mine").pins["track_clock"])
    bench.do("sensor lifted; expect quadrature off")


@pytest.mark.parametrize(
    ("name", "pin", "problem"),
    [
        ("pico", 5, "ssi_enable and quadrature_enable are both on 5"),
        ("pico", 19, "it needs another pin than track_data"),
        ("pyboard", "B12", "it needs channel 1 of timer 11 (B9)"),
    ],
)
def test_a_pin_that_cannot_be_the_enable(name, pin, problem):
    board = sources.board(name)
    pins = board.pins | {"quadrature_enable": pin}
    assert problem in "; ".join(pin_map.problems(replace(board, pins=pins)))
