import ast
import re
import subprocess
import sys
import tomllib
from types import SimpleNamespace

import pytest

from over_usb import PORT, run_against
from support import MS, ROOT

COURSE = ROOT / "docs/course"
LABS = {int(path.name[0]): path for path in sorted(COURSE.glob("[0-9]-*"))}
each_lab = pytest.mark.parametrize("number", LABS)


def python(*arguments):
    return subprocess.run([sys.executable, *arguments], cwd=ROOT, capture_output=True, text=True)


def section(number, title):
    page = (LABS[number] / "README.md").read_text()
    return re.search(rf"^## {title} .*?(?=^## |\Z)", page, re.M | re.S)[0]


@pytest.fixture
def bare_pico(monkeypatch):
    monkeypatch.syspath_prepend(COURSE)
    import bare_pico

    return bare_pico


@pytest.fixture
def printed(bare_pico, capsys):
    def run(arguments, status=0):
        assert bare_pico.main(arguments.split()) == status
        return "".join(capsys.readouterr())

    return run


def test_the_released_folders_are_there():
    released = ["1-sincos", "2-ssi", "3-quadrature", "4-framing", "5-settings", "6-profile"]
    assert [path.name for path in LABS.values()] == [*released, "7-protocol", "8-pio"]


@each_lab
def test_a_lab_has_all_parts_and_fills_90_minutes(number):
    page = (LABS[number] / "README.md").read_text()
    parts = dict(re.findall(r"^## (.*) \((\d+) min\)$", page, re.M))
    titles = ["The idea", "Predict", "Break it", "Exercises", "The real code", "On a bare Pico"]
    assert list(parts) == titles
    assert sum(map(int, parts.values())) == 90


@each_lab
def test_each_exercise_has_tests_and_a_wrong_solution(number):
    on_the_page = set(re.findall(r"^\| (\d) \|", section(number, "Exercises"), re.M))
    tested = set(re.findall(r"def test_(\d)_", (LABS[number] / "test_exercise.py").read_text()))
    mistakes = tomllib.loads((LABS[number] / "mistakes.toml").read_text())["mistakes"]
    assert on_the_page == tested == {str(mistake["exercise"]) for mistake in mistakes}


@each_lab
def test_the_walk_names_functions_that_its_files_have(number):
    walk = section(number, "The real code")
    code = "".join((LABS[number] / link).read_text() for link in re.findall(r"\((\S+\.py)\)", walk))
    names = re.findall(r"`(\w+)\(\)`", walk)
    assert names and [name for name in names if f"def {name}(" not in code] == []


@each_lab
def test_the_page_names_the_wires_of_the_program(number):
    wires = re.search(r"^WIRES = (.*)", (LABS[number] / "pico.py").read_text(), re.M)[1]
    sentence = re.search(r"^Wire [^.]*", section(number, "On a bare Pico"), re.M)[0]
    named = re.findall(r"(?:GP)?(\d+|GND) to GP(\d+)", sentence)
    assert named == [(str(source), str(pin)) for source, pin in ast.literal_eval(wires)]


@pytest.mark.slow
@pytest.mark.parametrize("number", range(1, 8))
def test_the_last_line_of_the_scenario_breaks_the_naive_way_and_not_the_real_code(number):
    last = len((LABS[number] / "break.scn").read_text().splitlines())
    lines = python("docs/course/lesson.py", str(number)).stdout.splitlines()
    assert lines[0].startswith(f"The naive way fails at break.scn:{last}: ")
    assert lines[-1] == ("The solution passes" if number == 7 else "The real code passes")


@pytest.mark.slow
def test_a_broken_frame_shifts_the_naive_pio_program_and_not_the_firmwares():
    frame = f"{0xC5A302:024b}"
    lines = python("docs/course/lesson.py", "8").stdout.splitlines()
    assert lines[2:] == [f"  actual:   {frame[10:]}{frame[:10]}", "The real code passes"]


@pytest.mark.slow
def test_the_solutions_pass_and_the_blank_exercises_do_not():
    solved = python("-m", "pytest", "docs/course", "--solutions")
    assert solved.returncode == 0, solved.stdout
    assert all(f"{lab.name}/test_exercise.py ." in solved.stdout for lab in LABS.values())
    blank = python("-m", "pytest", "docs/course", "--tb=native", "--assert=plain")
    assert re.fullmatch(r"=+ \d+ failed in .*", blank.stdout.splitlines()[-1])


@pytest.mark.slow
def test_the_wrong_solutions_are_caught():
    done = python("docs/course/mistakes.py")
    assert done.returncode == 0, done.stdout
    assert done.stdout.endswith(" 0 missed\n")
    assert all(f"  {kind}  " in done.stdout for kind in ("sign", "wrap", "off by one"))


@pytest.mark.soak
def test_a_hand_in_is_tested_in_place_of_the_exercise(tmp_path):
    hand_in = tmp_path / "alice.py"
    command = ("-m", "pytest", "docs/course/3-quadrature", f"--hand-in={hand_in}", "--tb=no")
    assert "there is no file" in python(*command).stderr
    hand_in.write_text((LABS[3] / "solution.py").read_text().replace("% 65536", "% 65535"))
    assert set(re.findall(r"FAILED \S+::test_(\d)", python(*command).stdout)) == {"3"}


# On the emulated Pico, with the stock MicroPython.


@pytest.mark.parametrize(
    "number",
    [pytest.param(n, marks=pytest.mark.slow) for n in (2, 8)]
    + [pytest.param(n, marks=pytest.mark.soak) for n in (5, 6, 7)],
)
def test_the_pico_prints_what_the_page_shows(number, printed):
    part = section(number, "On a bare Pico")
    arguments, shown = re.search(r"bare_pico.py (.*?)\n(.*?)```", part, re.S).groups()
    pattern = re.escape(shown).replace(re.escape("...\n"), ".*")
    assert re.fullmatch(pattern, printed(f"{arguments} --solution"), re.S)


@pytest.mark.soak
def test_lab_1_follows_the_pwm_until_it_lifts_off(printed):
    *rows, last = [line.split() for line in printed("1 --solution").splitlines()[1:]]
    assert [int(row[0]) for row in rows] == list(range(100, -1400, -200))
    assert all(abs(int(row[3]) - int(row[0])) < 20 for row in rows)
    assert last[3:] == ["no", "signal"]
    assert printed("1 --solution --ground 27").splitlines()[1].endswith(" 0  no signal")


@pytest.mark.soak
def test_lab_3_counts_only_slow_edges(printed):
    lines = printed("3 --solution").splitlines()
    assert [line.endswith("counted 40") for line in lines] == [True] * 2 + [False] * 5
    assert printed("3 --solution --without 13").splitlines()[0].endswith("counted 0")


@pytest.mark.soak
def test_lab_4_passes_over_the_broken_telegram(printed):
    found = re.findall(r"found (.*)", printed("4 --solution"))
    assert found == ["87 16 91", "07 16 03 02 00 10", "81 16 97"]


@pytest.mark.soak
@pytest.mark.parametrize("cut_ms", [130, 200])
def test_lab_5_finds_what_the_journal_had_saved(printed, cut_ms):
    before, after = printed(f"5 --solution --without 15 --cut-ms {cut_ms}").split("(power cut)")
    saved = int(re.findall(r"saved (\d+)", before)[-1])
    assert int(re.search(r"found (\d+)", after)[1]) in (saved, saved + 1)


@pytest.mark.soak
def test_lab_5_leaves_a_pico_with_files_alone(bare_pico):
    files = {f"remote/{name}": data for name, data in bare_pico.files(5, True).items()}
    pico = bare_pico.EmulatedPico(bare_pico.flash_with(files | {"main.py": b""}))
    with pytest.raises(bare_pico.PicoError, match="no files on it"):
        pico.execute(bare_pico.START)
    assert pico.chip.flash.writes == []


@pytest.mark.soak
def test_lab_6_keeps_its_fault_when_the_wire_is_back(bare_pico):
    flash = bare_pico.lab_flash(bare_pico.files(6, True))
    pico = bare_pico.EmulatedPico(flash, bare_pico.constant(6, "WIRES"))
    pico.start(bare_pico.START)
    for lines, act in ((1, pico.pull_wire), (2, pico.refit_wire), (3, pico.refit_wire)):
        pico.run_until(lambda lines=lines: pico.printed().count("\n") == lines, 2000)
        act(15)
    assert re.findall(r"\+(\d+)>", pico.printed()) == [
        *("00001000", "00001000"),
        *("00001000", "99999998"),
        *("00002000", "99999998"),
    ]


@pytest.mark.soak
def test_a_missing_wire_and_a_blank_exercise_are_reported(printed):
    assert printed("2 --solution --without 5").count("high after the frame") == 4
    assert printed("7 --solution --without 1").endswith("no reply in three tries\n")
    assert re.search(r'"exercise.py", line \d+, in frame_of\nNotImpl', printed("2", status=1))


@pytest.mark.soak
@pytest.mark.parametrize(
    ("number", "wires", "last_line"),
    [(5, [], "saved 100"), (6, [(0, 1), (14, 15)], "true 8000   N +00008000>   D +00008000>")],
)
def test_the_way_for_a_real_pico_through_mpremote(bare_pico, number, wires, last_line):
    pico = bare_pico.EmulatedPico(bare_pico.flash_with({}), wires)
    pico.usb.send(b"\x02")  # back to the plain REPL, as after plugging in
    pico.chip.run(5 * MS)
    pico.chip.console.clear()
    board = SimpleNamespace(usb=pico.usb, chip=pico.chip, run=pico.chip.run)
    command = (sys.executable, COURSE / "bare_pico.py", str(number), "--solution", "--port", PORT)
    assert last_line in run_against(board, *command)


@pytest.mark.parametrize(
    "arguments", ["9", "2 --without 9", "5 --cut-ms 0", "5 --port auto --cut-ms 5", "1 --ground 99"]
)
def test_bad_arguments_are_refused(bare_pico, arguments):
    with pytest.raises(SystemExit) as refused:
        bare_pico.main(arguments.split())
    assert refused.value.code == 2
