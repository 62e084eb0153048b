"""Alignment, adaptation and the filter, on flawed signals. The truth is the bench's own."""

import math

import pytest

from polepitch.sensing.correction import Correction
from polepitch_tools.benchmarks import accuracy, speed
from support import MS, Bench

pytestmark = pytest.mark.slow  # each works out a great many samples


def asking_for_alignment(flaws=accuracy.FLAWS, start_um=0):
    bench = Bench(f"device asa110h; dip 5 on; dip 6 on; move {start_um}um")
    bench.target.world.signal |= flaws
    bench.do("power on")
    return bench


def aligned(flaws=accuracy.FLAWS, start_um=0, metres_per_second=accuracy.SLOW):
    bench = asking_for_alignment(flaws, start_um)
    assert accuracy.align(bench.player, metres_per_second) < math.inf
    return bench


def peak_error_um(bench):
    points = accuracy.sweep(bench.player, 1000)
    return accuracy.peak_um(points, accuracy.mean_um(points))


def in_force(bench):
    return bench.device.adaptation.correction.values()


@pytest.mark.parametrize(
    ("changes", "start_um", "metres_per_second"),
    [
        ({}, 0, 0.003),
        ({"cos_offset": 10, "mismatch": -20}, 310, 0.01),
        ({"sin_offset": -10, "phase": -10, "harmonic": -3}, 777, 0.02),
    ],
)
def test_after_alignment_and_a_power_cut_the_error_is_within_1_5_um(
    changes, start_um, metres_per_second
):
    bench = aligned(accuracy.FLAWS | changes, start_um, metres_per_second)
    bench.do("dip 5 off; dip 6 off; power cut; power on")
    assert peak_error_um(bench) <= 1.5


@pytest.mark.parametrize(("steps", "least", "most"), [(0, 0, 0), (9, 5, 12)])
def test_the_adcs_steps_are_measured_not_assumed(steps, least, most):
    bench = aligned(accuracy.FLAWS | {"steps": steps}, metres_per_second=0.02)
    assert least <= bench.device.values["adc_step"] / 8 <= most  # noise rounds a step off


def test_an_unsteady_hand_still_gets_the_ellipse():
    bench = asking_for_alignment()
    start_ns = bench.target.now_ns()

    def hand(at_ns):  # 5 mm/s, and a third more or less
        s = (at_ns - start_ns) / 1e9
        return 5000 * s + 150 * math.sin(7 * s) + 12 * math.sin(44 * s)

    bench.target.world.follow(hand, start_ns + 1500 * MS)
    bench.do("wait 1500ms; expect led error off")
    assert (
        peak_error_um(bench) <= 5.5
    )  # what a third harmonic of 3% can cause by itself, and rounding


@pytest.mark.parametrize(
    "run",
    [
        pytest.param("move 3mm at 20mm/s", id="too short"),
        pytest.param("move 3mm at 20mm/s; move 0mm at 20mm/s; move 3mm at 20mm/s", id="to and fro"),
        pytest.param("move 3mm at 20mm/s; wait 50ms; move 6mm at 20mm/s", id="a stop"),
        pytest.param("move 2mm at 5mm/s; move 6mm at 25mm/s", id="a jerk"),
        pytest.param(";".join(f"move {n}mm at 4mm/s" for n in range(1, 7)), id="in step"),
        pytest.param(
            "move 3mm at 20mm/s; sensor lifted; sensor ok; move 6mm at 20mm/s", id="lifted"
        ),
        pytest.param(
            "start move 6mm at 20mm/s; wait 150ms; signal amplitude 700; wait 150ms",
            id="half lifted",
        ),
    ],
)
def test_a_poor_run_is_refused_and_the_old_values_stay(run):
    bench = asking_for_alignment()
    bench.do(f"{run}; wait 400ms")
    assert bench.device.alignment is not None
    assert Correction(bench.device.values).values() == in_force(bench) == Correction().values()


@pytest.mark.soak
def test_drift_of_5_percent_is_followed_within_2_um_and_costs_no_flash():
    bench = aligned()
    zero_um = accuracy.mean_um(accuracy.sweep(bench.player, 2000))
    programs = bench.target.flash.programs
    assert accuracy.peak_um(accuracy.sweep(bench.player, 50_000, 5), zero_um) <= 2
    assert bench.target.flash.programs == programs


def test_adaptation_stands_still_at_standstill_and_on_a_faulty_signal():
    bench = aligned()
    bench.do("move 10mm")
    before = in_force(bench)
    bench.do("signal sin_offset 18%; wait 1s")
    for _ in range(3):
        bench.do("move 10300um; move 10mm")
    assert in_force(bench) == before
    bench.do("signal sin_offset 10%; signal mismatch -50%; move 13mm at 20mm/s")
    before = in_force(bench)  # the circle that was under way may have ended well
    bench.do("move 16mm at 20mm/s; sensor lifted; move 18mm at 20mm/s")
    assert in_force(bench) == before


def test_adaptation_stays_within_its_bounds():
    bench = aligned({})
    for percent in range(4, 32, 4):
        bench.do(f"signal sin_offset {percent}%; move {10 + percent}mm at 30mm/s")
    moved = in_force(bench)["sin_offset"] - bench.device.values["sin_offset"]
    assert moved / 8 == pytest.approx(0.15 * 1200, abs=1)


def test_at_rest_the_filter_stops_the_chatter_that_there_is_without_it():
    bench = aligned()
    spread, edges = accuracy.rest(bench.player, 10, 30 * MS)
    assert spread <= 1 and edges <= 1
    bench.do('send "R0 00001100"; expect ">\\r"')
    assert accuracy.rest(bench.player, 10, 10 * MS)[1] > 10


@pytest.mark.parametrize("metres_per_second", [5, -5])
def test_the_lag_is_made_up_for(metres_per_second):
    errors = speed.errors_um(Bench("device asa110h; power on").player, metres_per_second, 200)
    assert max(map(abs, errors)) <= 20


@pytest.mark.parametrize("metres_per_second", [25, 45, 52, 55, 70, 90, 110, 143, 170, 200])
def test_no_speed_gives_a_silently_wrong_position(metres_per_second):
    lost = speed.counts_lost(Bench("device asa110h; power on").player, metres_per_second, 99_999)
    assert lost == 0 if metres_per_second <= 45 else lost in (0, math.inf)
