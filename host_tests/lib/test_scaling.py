"""Against exact fractions."""

import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

from polepitch.sensing.scaling import Ratio
from support import Bench


def nearest(value):
    return math.floor(abs(value) + Fraction(1, 2)) * (1 if value > 0 else -1)


@given(st.integers(-(2**40), 2**40), st.integers(1, 2**24), st.integers(1, 25_400_000))
def test_a_ratio_is_exact(value, numerator, denominator):
    assert Ratio(numerator, denominator).of(value) == nearest(
        Fraction(value * numerator, denominator)
    )


@pytest.mark.parametrize(
    ("code", "unit_mm"),
    list(enumerate(["0.01", "0.1", "1", "10", "0.0254", "0.254", "2.54", "25.4"])),
)
def test_each_ap04s_resolution_over_the_whole_range(code, unit_mm):
    bench = Bench("device ap04s; set protocol service; set period_um 3200; power on")
    assert bench.ask(b"H%d" % code) == b">\r"
    for count in (1, -2, 157, -3969, 1_234_567, -26_214_397):
        bench.device.sensor.count = count  # driving there would take minutes
        expected = nearest(Fraction(count * 3200, 1_000_000) / Fraction(unit_mm))
        assert bench.ask(b"Z") == b"%+09d>\r" % expected


def test_the_ap05_does_not_drift_over_a_million_turns():
    bench = Bench("device ap05; set protocol service; set apu 7; set periods_per_turn 3; power on")
    for turns in (1, 1000, 1_000_001, -1_000_001):
        bench.device.sensor.count = turns * 3000
        assert bench.ask(b"Z") == b"%+09d>\r" % (7 * turns)
