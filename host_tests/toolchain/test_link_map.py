"""A linked firmware's traceback, from a real MicroPython, gets its names back."""

import re
import subprocess
import sys

import pytest

from linker_programs import write
from over_usb import PORT, run_against
from polepitch_tools.commands import board_log, cli, signal_check
from polepitch_tools.master import failed_start
from polepitch_tools.scenario.player import MS
from polepitch_tools.targets.rp2040.target import PicoTarget
from polepitch_tools.toolchain import image, link_map, linker, micropython, sources, uf2


@pytest.fixture
def own_cache(tmp_path, monkeypatch):
    monkeypatch.setattr(link_map, "cache_dir", lambda: tmp_path)
    return tmp_path


APP = """class Refused(ValueError):
    pass
class Axis:
    def move_to(self, target_um):
        return [checked(n) for n in (target_um,)]
def checked(target_um):
    raise Refused("too far")
def main():
    Axis().move_to(5)
"""


def crash(folder):
    linked = linker.build(
        {"app.py": write(folder, {"app.py": APP})["app.py"]}, "app", {}, set(), "l"
    )
    link_map.keep(linked)
    for name, source in linked.sources.items():
        code = sources.compile_source(source, link_map.file_name(linked, name), "stm32", "-O3")
        (folder / f"{name}.mpy").write_bytes(code)
    command = [micropython.unix_port(), "-c", "import l; l.main()"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    return done.stdout + done.stderr


def test_a_traceback_gets_its_real_names(own_cache):
    traceback = crash(own_cache)
    assert not re.search("move_to|checked|Refused", traceback)
    assert link_map.translate(traceback).splitlines()[2:] == [
        '  File "app.py", in main, from line 8',
        '  File "app.py", in Axis.move_to, from line 4',
        '  File "app.py", in Axis.move_to.<listcomp>, from line 5',
        '  File "app.py", in checked, from line 6',
        "Refused: too far",
    ]


def test_without_its_map_it_says_so_and_guesses_nothing(own_cache):
    traceback = crash(own_cache)
    next(own_cache.glob("map-*")).write_text("{")
    *lines, last = board_log.readable(traceback, b"device=gone\n").splitlines()
    assert lines == traceback.splitlines()
    assert last.startswith("No map matches build #")


def test_a_traceback_without_a_build():
    old = 'Traceback (most recent call last):\n  File "polepitch_loop2", in acos\nOSError: 5'
    assert "names no build" in link_map.translate(old)
    plain = old.replace("polepitch_loop2", "firmware/loop.py")
    assert link_map.translate(plain) == plain


@pytest.mark.soak
def test_signal_shows_why_a_linked_firmware_failed_even_after_the_map_is_lost(
    monkeypatch, tmp_path
):
    pico = PicoTarget("asa110h")
    files = sources.board_files(pico.board, "asa110h", {"address": "99"}, linked=True)
    pico.flash = uf2.flash_of(image.with_files(files))
    pico.with_usb = True
    pico.apply_power()
    pico.run(1200 * MS)
    monkeypatch.setenv("POLEPITCH_CACHE", str(tmp_path))
    signal = sys.executable, "-m", "polepitch_tools", "signal", "--log", "--port", PORT
    printed = run_against(pico, *signal)
    lines = (sources.ROOT / "firmware/loop.py").read_text().split("\n")
    start = 1 + [line.startswith("def main(") for line in lines].index(True)
    assert f'File "firmware/loop.py", in main, from line {start}\n' in printed
    assert "address cannot be '99'" in printed


@pytest.mark.parametrize(("flashes", "shown"), [(6, True), (2, False)])
def test_signal_fetches_the_traceback_of_a_start_without_a_remedy(
    flashes, shown, monkeypatch, capsys
):
    line = f"polepitch: the start failed {flashes} OSError: 5".encode()
    monkeypatch.setattr(signal_check, "_show_health", lambda _: failed_start.check(line))
    monkeypatch.setattr(board_log, "fetch", lambda port: f"Traceback from {port}")
    assert cli.main(["signal", "--port", "board"]) == 1
    assert ("Traceback from board" in capsys.readouterr().err) == shown
