"""The alignment run on hard signals, its verdicts, and sensor values that are typed in."""

import gzip
import math
import random
import sys

import numpy
import pytest

from polepitch import health
from polepitch.fastpath.control import FastPath
from polepitch.fastpath.layout import PAIR, PHASE, UPDATES
from polepitch.sensing import alignment, refusal
from polepitch.sensing.adaptation import Adaptation
from polepitch.sensing.correction import Correction
from polepitch_tools.benchmarks.accuracy import FLAWS
from polepitch_tools.common import alignment_verdicts, profiles
from polepitch_tools.common.errors import UserError
from polepitch_tools.master import health_report
from polepitch_tools.targets.world.world import COS, SIN, World
from polepitch_tools.web.view import View
from support import ROOT, Bench

UNEQUAL_POLES = {"pole_strength": 25, "pole_width": 10, "noise": 2}
OFF_CENTRE = "signal amplitude 664; signal sin_offset -49.5%; signal cos_offset -56%"
# Mid-scale lies outside this circle and far from it: no period is counted, and no sample is weak.
BESIDE_MID_SCALE = "signal amplitude 900; signal sin_offset 100%; signal cos_offset 100%"


class Pass:
    """The run by itself, given a pair about every 2 ms as on a Pico, with no kernel between."""

    def __init__(self, signal, path=lambda seconds: 10_000 * seconds):
        self.world, self.fast = World(), FastPath(7000, 0, 0)
        self.world.signal |= signal
        self.world.follow(lambda at_ns: path(at_ns / 1e9), 0)
        self.now_ns, self.random = 0, random.Random(1)
        self.sample()
        self.run = alignment.Alignment(self.fast.state, alignment.Workspace())

    def sample(self):
        self.now_ns += self.random.randrange(1_400_000, 2_600_000)
        sin, cos = (self.world.sample(channel, self.now_ns) for channel in (SIN, COS))
        self.fast.state[PAIR], self.fast.state[UPDATES] = sin | cos << 16, self.now_ns // 7000

    def go(self, seconds, glitches=0):
        end_ns = self.now_ns + seconds * 1e9
        while self.now_ns < end_ns and not self.run.result:
            self.sample()
            if self.random.random() < glitches:
                self.fast.state[PAIR] = self.random.choice((0, 4095 << 16, 0x0800_0800, 3000))
            if self.run.step() == alignment.REFUSED:
                self.run = self.run.again()
        return self.run

    def repeating_error_um(self, correction, periods=70):
        """Half the swing of the error's mean in 40 bins of the period, while drift is followed."""
        adaptation, places, errors = Adaptation(self.fast, correction), [], []
        end_um = self.world.place_um(self.now_ns) + 1000 * periods
        while self.world.place_um(self.now_ns) < end_um:
            self.sample()
            phase = phase_of(adaptation.correction, self.fast.state[PAIR])
            self.fast.state[PHASE] = round(phase * 65536) % 65536
            if correction.aligned:
                adaptation.step()
            places.append(self.world.place_um(self.now_ns) % 1000)
            errors.append((1000 * phase - places[-1] + 500) % 1000 - 500)
        bins = numpy.array(places, int) // 25
        return numpy.ptp(numpy.bincount(bins, errors) / numpy.bincount(bins)) / 2


def phase_of(known, pair):
    """What a correction means, in floats. One is a period."""
    sin = (known.level(pair & 0xFFFF) - known.sin_offset) / known.sin_amplitude
    cos = (known.level(pair >> 16) - known.cos_offset) / known.cos_amplitude
    angle = math.atan2(sin + cos * known.cross / 8192, cos + sin * known.cross / 8192)
    waves = enumerate(known.waves, 1)
    error = sum(a * math.cos(n * angle) + b * math.sin(n * angle) for n, (a, b) in waves)
    return angle / math.tau - error / 65536


@pytest.mark.parametrize("flaws", [FLAWS, {"mismatch": -33, "phase": 6}, {"phase": -28}])
def test_unequal_poles_align_within_40_periods_and_drift_following_does_not_spoil_it(flaws):
    trial = Pass(flaws | UNEQUAL_POLES)
    result = trial.go(4).result
    assert result and trial.repeating_error_um(result) <= 11 < trial.repeating_error_um(
        Correction()
    )


def test_drift_is_followed_over_unequal_poles_too():
    trial = Pass(UNEQUAL_POLES)
    result = trial.go(4).result
    trial.world.signal["sin_offset"] = 10  # 16 um, if it were not followed
    assert trial.repeating_error_um(result, 300) < 9


def test_a_steady_drift_is_followed_without_lag():
    trial = Pass({"noise": 2})
    result, path = trial.go(2).result, trial.world.place_um
    start_um, sample = path(trial.now_ns), trial.sample

    def drifting_sample():
        trial.world.signal["sin_offset"] = 0.2 * (path(trial.now_ns) - start_um) / 1000
        sample()

    trial.sample = drifting_sample
    # An offset of 0.2% is 0.32 um. Taking out half at each circle would lag by twice that.
    assert trial.repeating_error_um(result, 60) < 0.32


def test_no_place_in_the_period_has_more_work_than_the_others():
    """It would leave a gap in the samples there, which an interpreter on a chip makes long."""
    trial, lines = Pass(FLAWS, lambda seconds: 3000 * seconds), []

    def count(frame, event, argument):
        lines[-1] += 1
        return count

    trial.go(0.8)  # into the second folded period
    while trial.run.in_a_pass():
        trial.sample()
        lines.append(0)
        before = sys.gettrace()
        sys.settrace(count)
        trial.run.step()
        sys.settrace(before)
    at_spokes = sorted(lines)[-4 * 32 :]
    assert max(at_spokes) < 1.25 * at_spokes[len(at_spokes) // 2]


def test_unequal_poles_align_on_a_short_scale():
    assert Pass(UNEQUAL_POLES, lambda seconds: min(10_000 * seconds, 7000)).go(1.2).result


@pytest.mark.parametrize("way", [1, -1])
@pytest.mark.parametrize("glitches", [0, 0.02])
def test_a_flawed_sensor_aligns_either_way_and_through_glitches(way, glitches):
    result = Pass(FLAWS, lambda seconds: way * 10_000 * seconds).go(0.9, glitches).result
    assert Pass(FLAWS).repeating_error_um(result, 10) < 0.7


@pytest.mark.parametrize(
    ("reason", "signal", "path"),
    [
        (refusal.AT_A_RAIL, {"amplitude": 2100}, None),
        (refusal.NO_CIRCLE, {"mismatch": -100}, None),
        (refusal.NO_CIRCLE, {"phase": -90}, None),
        (refusal.OUT_OF_RANGE, {"phase": 40}, None),
        (refusal.OUT_OF_RANGE, {"amplitude": 200}, None),
        (refusal.OUT_OF_SHAPE, {"harmonic": 20}, None),
        (refusal.TOO_QUICK, {}, lambda s: 60_000 * s),
        (refusal.TOO_QUICK, {}, lambda s: 170_000 * s),
        (refusal.TURNED_BACK, {}, lambda s: 20_000 * abs(s % 0.3 - 0.15)),
        (refusal.UNSTEADY, {}, lambda s: min(10_000 * s, 3500)),
        (refusal.IN_STEP, {}, lambda s: 10_000 * s + 20 * math.sin(10 * math.tau * s)),
    ],
)
def test_a_bad_pass_is_refused_with_its_reason(reason, signal, path):
    run = (Pass(signal, path) if path else Pass(signal)).go(2)
    assert (run.result, run.refusal) == (None, reason)


def test_a_leap_of_the_amplitude_is_refused():
    trial = Pass({})
    trial.go(0.3)
    trial.world.signal["amplitude"] = 700
    assert trial.go(0.1).refusal == refusal.SIGNAL_CHANGED


@pytest.mark.parametrize("end_um", range(6000, 10_000, 1000))
def test_the_short_rest_of_a_refused_movement_does_not_hide_the_reason(end_um):
    run = Pass({"phase": 40}, lambda seconds: min(10_000 * seconds, end_um)).go(1.5)
    assert run.refusal == refusal.OUT_OF_RANGE


def test_every_reason_has_words_of_its_own():
    codes = [code for name, code in vars(refusal).items() if name.isupper() and code]
    verdicts = {alignment_verdicts.explain(code) for code in codes}
    assert len(verdicts) == len(codes) and not any("gives reason" in why for why, _ in verdicts)
    assert "reason 99" in alignment_verdicts.explain(99)[0]


class Console:
    """A link with a board's USB port at its other end."""

    name, timeout_s = "console", 0

    def __init__(self, line):
        self._line = bytearray(line)

    def send(self, *_):
        pass

    def read(self, *_):
        return bytes([self._line.pop(0)])


def report(bench):
    return health_report.ask(Console(health.Report(bench.device).line()))[1]


def test_the_shorter_report_of_a_released_board_is_read():
    name, fields = health_report.ask(Console(b"health ap05 1 2 -3 0 0 0 0 0 0 0 1\r\n"))
    assert (name, fields["count"], fields["aligned"], fields["refusal"]) == ("ap05", -3, 1, 0)


@pytest.mark.slow
def test_the_reason_shows_in_the_report_and_on_the_page_until_a_pass_succeeds():
    bench = Bench("device asa110h; dip 5 on; dip 6 on; power on; move 3mm at 30mm/s; wait 50ms")
    assert report(bench)["refusal"] == refusal.UNSTEADY
    assert "move it steadily" in View(bench.target).state()["status"][-1]
    bench.do("move 10mm at 30mm/s; wait 200ms")
    assert (report(bench)["refusal"], report(bench)["aligned"]) == (0, 1)
    assert View(bench.target).state()["status"] == []


@pytest.mark.slow
@pytest.mark.parametrize("sensor", [OFF_CENTRE, BESIDE_MID_SCALE])
@pytest.mark.parametrize("device", ["asa110h", "ap04s", "ap05", "ma501"])
def test_a_count_that_may_have_slipped_needs_a_calibration_and_nothing_else(device, sensor):
    bench = Bench(f"device {device}; {sensor}; power on")
    bench.device.write_align(0)
    bench.do("move 7mm at 20mm/s; wait 300ms")
    assert bench.device.alignment is None and bench.device.read_position() is None
    assert bench.device.write_calibrate(0)
    bench.do("move 9250um at 0.1m/s")
    assert bench.device.position_known()
    assert bench.device.sensor.count - bench.device.values["zero_point"] == pytest.approx(
        2250, abs=2
    )


@pytest.mark.slow
def test_an_absolute_device_finds_its_place_again_after_the_alignment():
    bench = Bench(f'device aea111; {OFF_CENTRE}; power on; send "S00100"; expect ">\\r"')
    bench.do("move 7250um at 20mm/s; wait 300ms")
    assert bench.device.read_position() == pytest.approx(7250, abs=2)


@pytest.mark.slow
def test_an_alignment_does_not_acknowledge_a_broken_cable():
    bench = Bench("device asa110h; dip 5 on; dip 6 on; power on; sensor unplugged; sensor ok")
    bench.do('move 9mm at 30mm/s; wait 300ms; send "S00000"; expect ">\\r"')
    assert bench.device.values["aligned"] and bench.device.read_position() is None


FLAWED = "signal sin_offset 30%; signal cos_offset -20%; signal mismatch 25%; signal phase 12.5deg"
MEASURED = {
    "sensor_sin_offset": "360",
    "sensor_cos_offset": "-240",
    "sensor_cos_amplitude": "1500",
    "sensor_phase_tenths": "125",
}


def swing_um(bench):
    start_um, errors = bench.target.world.place_um(bench.target.now_ns()), []
    for step_um in range(0, 1000, 125):
        bench.do(f"move {start_um + step_um}um")
        errors.append(bench.device.sensor.count - step_um)
    return max(errors) - min(errors)


def test_typed_values_correct_the_sensor():
    settings = "; ".join(f"set {key} {value}" for key, value in MEASURED.items())
    bench = Bench(f"device asa110h; {FLAWED}; {settings}; power on")
    assert swing_um(bench) <= 1 and bench.device.position_known()
    assert (report(bench)["typed"], report(bench)["aligned"]) == (1, 0)


@pytest.mark.slow
def test_between_typed_values_and_an_alignment_the_last_change_wins():
    bench = Bench(f"device asa110h; {FLAWED}; set sensor_sin_offset 200; power on")
    bench.device.write_align(0)
    bench.do("move 7mm at 30mm/s; wait 300ms; power cut; power on")
    assert swing_um(bench) <= 1 and not report(bench)["typed"]
    bench.target.factory["sensor_sin_offset"] = "201"
    bench.do("power cut; power on")
    assert swing_um(bench) > 20 and report(bench)["typed"]
    bench.target.factory.clear()
    bench.do("power cut; power on")
    assert swing_um(bench) <= 1 and not report(bench)["typed"]


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ("sensor_sin_amplitude=0", "allowed: 300 to 2032"),
        ("sensor_phase_tenths=900", "allowed: -300 to 300"),
        ("sensor_cos_offset=-600 sensor_cos_amplitude=1500", "together pass the ADC's limit"),
    ],
)
def test_impossible_typed_values_are_refused(settings, message):
    with pytest.raises(UserError, match=message):
        profiles.parse_assignments(profiles.profile("ap05"), [settings])


@pytest.mark.slow
def test_an_alignment_that_the_first_release_stored_gives_the_same_positions():
    fixture = ROOT / "host_tests/fixtures/alignment-1"
    bench = Bench("device asa110h")
    bench.target.flash.memory[:] = gzip.decompress(fixture.with_suffix(".gz").read_bytes())
    bench.target.world.signal |= FLAWS | {"noise": 0}
    bench.do("power on")
    for place_um, position in numpy.loadtxt(fixture.with_suffix(".txt"), int):
        bench.do(f"move {place_um}um")
        assert int(bench.ask(b"Z")[:9]) == position
