"""Every counter across its wrap, and a heap that stays flat."""

from pathlib import Path

import pytest

from polepitch.fastpath import layout
from polepitch_tools.benchmarks.latency import S3_POSITION
from polepitch_tools.scenario import parser, run
from polepitch_tools.scenario.player import Player
from polepitch_tools.scenario.remote import start_micropython
from polepitch_tools.targets.host.target import Bus, HostTarget
from support import MS, SCENARIOS, Bench, gray24

TICKS_US_WRAP_NS = 2**30 * 1000
TICKS_MS_WRAP_NS = 2**30 * MS


@pytest.mark.slow
@pytest.mark.parametrize("name", ["asa110h-faults", "asa110h-sikonetz3", "ma501", "ap05"])
@pytest.mark.parametrize("before_ms", [5, 12, 40, 130, 900])
def test_scenarios_hold_while_both_clocks_wrap(name, before_ms):
    player = Player(lambda device: HostTarget(device, Bus(TICKS_MS_WRAP_NS - before_ms * MS)))
    run.play_on(player, parser.parse_file(SCENARIOS / f"{name}.scn"), name)


@pytest.mark.soak
@pytest.mark.parametrize(
    "start",
    [
        'asa110h; power on; expect ssi 0; send "S00000"; move 30mm at 20m/s; send "F"',
        'aea111; dip 1 on; power on; expect ssi 0; send "S00000"; move 9mm at 3m/s',
        "ma501; power on; key p 4s; key star",
    ],
)
def test_no_timer_comes_back_to_life_when_the_clock_comes_round(start):
    bench = Bench(f"device {start}; wait 40s")
    target = bench.target

    def outputs():
        picture = target.display.contents()
        return target.leds(), target.board.ssi_word, picture, len(target.received)

    before = outputs()
    while target.now_ns() < TICKS_US_WRAP_NS + 45_000 * MS:
        target.run(50 * MS)
        assert outputs() == before


@pytest.mark.parametrize("way", [1, -1])
def test_the_kernels_counters_wrap_unnoticed(way):
    bench = Bench("device asa110h; power on")
    state = bench.device.fast.state
    # As after 134 m of travel and a calibration, and then again at the top of the range.
    for count in ((1 << 27) - way * 500, -way * 500 & layout.COUNT_MASK):
        state[layout.COUNT] = bench.device.sensor.kernel_count = count
        state[layout.UPDATES] = layout.COUNT_MASK - 100
        bench.device.apply()
        bench.do(f"move {way * 1000}um; expect ssi {gray24(way * 1000)}; move 0um; expect ssi 0")


def test_the_trip_counters_wrap_without_hiding_a_fault():
    bench = Bench("device asa110h; power on")
    state, sensor = bench.device.fast.state, bench.device.sensor
    state[layout.TRIPS] = state[layout.WEAK_TRIPS] = layout.COUNT_MASK
    sensor.poll()
    sensor.trouble = 0
    bench.do('wait 5ms; expect ssi 0; sensor lifted; expect ssi off; send "X"; expect "0x01>\\r"')


@pytest.mark.parametrize("way", [1, -1])
def test_the_24_bit_range_ends_and_a_far_position_is_never_taken_for_a_near_one(way):
    last = 2**23 - 1 if way > 0 else -(2**23)
    bench = Bench(f"device asa110h; dip 1 on; set calibration {last}; power on")
    bench.do(f"expect ssi {gray24(last)}; move {way}um; expect ssi off")
    bench.do("send 81 16 97; expect 81 83 02")
    bench.device.sensor.count += way * (2**28 - 2**23)  # where the kernel's count is back at 0
    bench.do("wait 10ms; expect ssi off; send 81 16 97; expect 81 83 02")


@pytest.mark.slow
@pytest.mark.parametrize(
    "arguments",
    [
        "asa110h 0 5a",
        "asa110h 1 811697c04f8f813abb",
        "aea111 1 57",
        "aea111 2 811697",
        "ap04s 0 0120d00700f6 resolution=factor free_factor=8388607 loop=positive loop_length=9",
        "ap04s 0 5a protocol=service",
        "ap05 0 0100000001 protocol=sikonetz4 apu=8388607 periods_per_turn=9973",
        f"ma501 0 {S3_POSITION.hex()}",
    ],
    ids=lambda arguments: "-".join(arguments.split()[:3])[:20],
)
@pytest.mark.parametrize("polls", [200_000, pytest.param(1_000_000, marks=pytest.mark.soak)])
def test_many_polls_on_micropython_with_the_heap_locked(arguments, polls):
    script = Path(__file__).with_name("steady_loop.py")
    output = start_micropython(str(script), str(polls), *arguments.split()).communicate()[0]
    assert "Traceback" not in output, output
    grown, replies, transfers, known = map(int, output.split())
    assert (grown, known) == (0, 1)
    assert replies >= polls // 20
    assert (transfers > polls // 1000) == arguments.startswith(("ap", "ma"))
