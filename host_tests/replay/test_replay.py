"""`polepitch replay`, and the scenario steps that play a recording."""

import json
import math

import pytest

from polepitch_tools.commands.cli import main
from polepitch_tools.common.errors import UserError
from polepitch_tools.scenario import parser, run
from polepitch_tools.scenario.readings import Readings

slow = pytest.mark.slow
TARGETS = ["host", *(pytest.param(name, marks=slow) for name in ("micropython", "stm32", "rp2040"))]
# An offset of 5% of the amplitude turns the angle by up to asin(0.05).
OFFSET_ERROR_UM = 1000 * math.asin(0.05) / math.tau


def record(path, periods, dead_from=math.inf, way=1, wobble=0):
    """A sensor whose sin is 60 counts off, on a scale that starts at an odd place."""
    lines = ["place_um,sin,cos"]
    for place_um in range(0, 1000 * periods + 1, 20):
        angle = way * (place_um + 300) * math.tau / 1000
        size = 1200 if place_um < 1000 * dead_from else 20
        size *= 1 + wobble * math.cos(4 * angle)
        sin, cos = 2108 + size * math.sin(angle), 2048 + size * math.cos(angle)
        lines.append(f"{place_um + 7000},{sin:.0f},{cos:.0f}")
    path.write_text("\n".join(lines))
    return path


def replay(capsys, path, flags):
    status = main(["replay", str(path), "--plot", str(path.with_suffix(".svg")), *flags.split()])
    out = capsys.readouterr().out
    return status, json.loads(out) if "--json" in flags else out


def test_the_repeating_error_leaves_out_the_line_and_what_does_not_repeat():
    places = [7.3 * n for n in range(13_700)]
    wave = [9 * math.sin(x * math.tau / 1000) + 30 * math.cos(x * math.tau / 2500) for x in places]
    readings = Readings(places, [500 - x + y for x, y in zip(places, wave)], None, 2)
    assert readings.repeating_error_um() == pytest.approx(2 * 9, abs=0.3)
    assert readings.peak_error_um() == pytest.approx(2 * max(map(abs, wave)), abs=1)
    assert readings.since(99_000).repeating_error_um() is None


@pytest.mark.parametrize("target", TARGETS)
def test_every_target_shows_the_error_and_the_fault_that_are_in_the_file(tmp_path, capsys, target):
    path = record(tmp_path / "a.csv", 7, dead_from=6, way=-1)
    flags = f"--target {target} --speed 0.2m/s --set filter=off --no-alignment --json"
    status, found = replay(capsys, path, flags)
    before = found["before"]
    assert (status, found["alignment"], found["after"]) == (1, None, None)
    assert before["repeating_error_um"] == pytest.approx(OFFSET_ERROR_UM, abs=1)
    assert before["invalid_from_period"] == pytest.approx(6, abs=0.06)
    assert before["status"] & 1 and before["faults"]
    assert "invalid before alignment" in path.with_suffix(".svg").read_text()


@slow
@pytest.mark.parametrize(
    "target", ["host", *(pytest.param(t, marks=pytest.mark.soak) for t in ("micropython", "stm32"))]
)
def test_an_alignment_takes_the_repeating_error_away(tmp_path, capsys, target):
    path = record(tmp_path / "a.csv", 12)
    speed = 10 if target == "stm32" else 30  # a chip keeps up with 10 periods a second
    status, found = replay(capsys, path, f"--target {target} --speed {speed}mm/s --json")
    assert (status, found["alignment"]["verdict"]) == (0, "aligned")
    assert found["before"]["repeating_error_um"] == pytest.approx(OFFSET_ERROR_UM, abs=0.6)
    assert found["after"]["repeating_error_um"] < 1
    assert (found["after"]["valid_share"], found["after"]["faults"]) == (1, [])


def test_a_recording_that_is_too_short_to_align_says_so(tmp_path, capsys):
    status, out = replay(capsys, record(tmp_path / "a.csv", 9), "--periods 3 --speed 50mm/s")
    assert status == 1
    assert "Alignment: unfinished, because the recording ended" in out
    assert "After alignment" not in out


@slow
def test_a_refusal_comes_with_its_reason(tmp_path, capsys):
    status, out = replay(capsys, record(tmp_path / "a.csv", 14, wobble=0.3), "--speed 30mm/s")
    assert status == 1
    assert "Alignment: refused, because " in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--plot a.doc", "must end in .svg or .png"),
        ("--speed 10", "--speed must be a number with a unit"),
        ("--periods 0", "--periods must be a whole number"),
        ("--levels amps", "allowed: counts"),
        ("--sin tan", "the columns are 1 'place_um', 2 'sin', 3 'cos'"),
        ("--sin cos", "cannot serve twice"),
        ("--set colour=red", "unknown setting"),
    ],
)
def test_a_bad_option_exits_with_2(tmp_path, capsys, flags, message):
    assert main(["replay", str(record(tmp_path / "a.csv", 3)), *flags.split()]) == 2
    assert message in capsys.readouterr().err


def play(folder, steps, target="host"):
    (folder / "a.scn").write_text(steps.replace(";", "\n"))
    run.play(parser.parse_file(folder / "a.scn"), "a.scn", target)


@pytest.mark.parametrize("target", TARGETS)
def test_a_scenario_replays_a_file_that_lies_beside_it(tmp_path, target):
    record(tmp_path / "My Ring.csv", 4)
    steps = "device asa110h; set filter off; move 70mm"
    steps += '; replay "My Ring.csv" --speed 0.2 m/s --sin "SIN"'
    play(tmp_path, f"{steps}; expect replay valid; expect replay error 9um", target)


@slow
def test_a_scenario_aligns_on_a_recording(tmp_path):
    record(tmp_path / "a.csv", 16)
    steps = 'device asa110h; recording "a.csv" --speed 30mm/s; dip 5 on; dip 6 on; power on; replay'
    play(tmp_path, f"{steps}; expect replay aligned within 13 periods; expect replay error 1um")
    with pytest.raises(run.StepFailed, match="aligned within 4 periods"):
        play(tmp_path, f"{steps}; expect replay aligned within 4 periods")


def test_any_device_can_be_moved_over_a_recording(tmp_path):
    record(tmp_path / "a.csv", 4, dead_from=3)
    steps = 'device ap04s; recording "a.csv"; power on; move 2mm; send 81 16 check'
    play(
        tmp_path, f"{steps}; expect 01 16 .. 00 00 ..; move 4mm; send 81 16 check; expect 81 83 02"
    )


@pytest.mark.parametrize("expectation", ["valid", "aligned", "error 7um"])
def test_each_expectation_of_a_replay_can_fail(tmp_path, expectation):
    record(tmp_path / "a.csv", 5, dead_from=4)
    with pytest.raises(run.StepFailed, match="a.scn:3"):
        play(
            tmp_path, f'device asa110h; replay "a.csv" --speed 0.2m/s; expect replay {expectation}'
        )


@pytest.mark.parametrize(
    ("steps", "message"),
    [
        ("device asa110h; replay", "the file's name is missing"),
        ("device asa110h; replay a.csv", "must stand in double quotes"),
        ('device asa110h; replay "b.csv"', "b.csv: cannot be read"),
        ('device asa110h; replay "a.csv" --sine 2', "unknown option '--sine'"),
        ("device asa110h; expect replay valid", "no 'replay' on this device yet"),
        ('device ap05; replay "a.csv"', "use 'recording' and 'move'"),
    ],
)
def test_a_bad_replay_step_gets_its_line_and_its_cause(tmp_path, steps, message):
    with pytest.raises(UserError, match=f"a.scn:2: .*{message}"):
        play(tmp_path, steps)


def test_a_step_from_the_web_page_reads_no_file(tmp_path):
    steps = parser.Parser()
    steps.parse("device asa110h")
    with pytest.raises(UserError, match="in a scenario file or at the prompt"):
        steps.parse(f'recording "{record(tmp_path / "a.csv", 3)}"')
