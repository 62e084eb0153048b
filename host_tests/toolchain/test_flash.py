"""`polepitch flash` and mip, with the real mpremote, against the emulated board's USB port."""

import re
import sys

import pytest

from over_usb import PORT, run_against
from polepitch.storage import factory
from polepitch_tools.common.errors import UserError
from polepitch_tools.common.virtual_port import VirtualPort
from polepitch_tools.toolchain import connection, install, micropython, sources, uf2
from support import MS, POLEPITCH, ROOT, Bench, checked, polepitch
from usb_pyboard import UsbPyboard


def flash(bench, *options, program=POLEPITCH):
    run_against(bench.target, *program, "flash", "--port", PORT, *options)
    bench.do("power on")  # waits until it has restarted


def bare_micropython():
    bench = Bench("device asa110h", "rp2040")
    pico = bench.target
    pico.with_usb = True
    pico.flash = uf2.flash_of(micropython.pico_uf2().read_bytes())
    pico.apply_power()
    pico.run(300 * MS)
    return bench


@pytest.mark.soak
def test_onto_a_board_that_runs_the_firmware_and_keeps_its_settings():
    bench = Bench("device asa110h; set address 7; dip 1 on", "rp2040")
    bench.target.with_usb = True
    bench.do("power on")
    for request in (checked(0x87, 0x32), checked(7, 0x28, 42, 0, 0)):
        assert bench.ask(request) == request
    flash(bench, "--device", "asa110h", "--set", "software_version=9")
    assert bench.target.chip.watchdog_resets == 1  # the restart at the end, and no other
    assert bench.ask(checked(0x87, 0x18)) == checked(7, 0x18, 42, 0, 0)
    assert bench.ask(checked(0x87, 0x1B)) == checked(7, 0x1B, 31, 9, 1)


@pytest.mark.soak
def test_from_a_wheel_onto_bare_micropython(installed_polepitch):
    bench = bare_micropython()
    flash(bench, "--device", "asa110h", program=[installed_polepitch])
    bench.do("move 515um; expect ssi 0x302")


@pytest.mark.soak
def test_mip_installs_a_firmware_that_runs():
    bench = bare_micropython()
    mip = "mip", "install", str(ROOT / "package.json")
    main = "fs", "cp", str(ROOT / "firmware/main.py"), ":main.py"
    mpremote = sys.executable, "-m", "mpremote", "connect", PORT
    run_against(bench.target, *mpremote, *mip, "+", *main, "+", "reset")
    for _ in range(100):  # it compiles the source at every start
        if not bench.target.leds():
            bench.target.run(100 * MS)
    bench.do("move 515um; expect ssi 0x302")


def test_a_missing_board_gets_one_line(tmp_path):
    done = polepitch("flash", "--device", "asa110h", "--port", tmp_path / "tty")
    assert (done.returncode, done.stderr.count("\n")) == (2, 1)
    assert "Is the board plugged in" in done.stderr


def test_a_silent_port_is_not_waited_at_for_ever(monkeypatch):
    monkeypatch.setattr(install, "FIRST_ANSWER_S", 1)
    silent = VirtualPort()
    with pytest.raises(UserError, match="nothing answers at"):
        install.install(silent.path, sources.board("pico"), "ap05", {})


FIRMWARE = {
    "polepitch_loop0.mpy": b"a" * 30_000,
    "polepitch_loop1.mpy": b"b" * 10_000,
    "polepitch_loop.mpy": b"entry",
    "main.py": b"main",
}


@pytest.fixture
def pyboard(monkeypatch, tmp_path):
    """It has an older firmware, whose modules would not fit beside the new ones."""
    board = UsbPyboard()
    board.files |= {
        "boot.py": b"# mine",
        "polepitch.cfg": b"device=ap05\naddress=7",
        "polepitch_loop0.mpy": b"A" * 10_000,
        "polepitch_loop1.mpy": b"B" * 30_000,
        "polepitch_loop2.mpy": b"C" * 5_000,
        "polepitch_loop.mpy": b"ENTRY",
    }

    def board_files(board, device, settings):
        return FIRMWARE | {
            "polepitch.cfg": factory.format_file({"device": device} | settings).encode()
        }

    monkeypatch.setattr(sources, "board_files", board_files)
    monkeypatch.setattr(install, "cache_dir", lambda: tmp_path)
    monkeypatch.setattr(connection, "RETRY_S", 0.02)
    monkeypatch.setattr(connection.list_ports, "comports", board.comports)
    yield board
    board.close()


def onto(pyboard):
    return install.install(pyboard.path, sources.board("pyboard"), "ap05", {})


def is_complete(pyboard):
    files = dict(pyboard.files)
    assert files.pop("boot.py").splitlines()[::2] == [b"import pyb", b"# mine"]
    assert factory.parse_file(files.pop("polepitch.cfg"))["address"] == "7"
    return files == FIRMWARE


def test_the_drive_is_off_before_the_firmware_is_copied(pyboard, capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(sys.stdout, "isatty", lambda: True)
    assert onto(pyboard) == {"address": "7"}
    assert is_complete(pyboard)
    assert pyboard.written_with_drive == {"boot.py.new"}
    assert pyboard.broken_blocks == 0
    assert re.search(r"\d\d% \[#+-+\]", capsys.readouterr().out)
    assert not list(tmp_path.iterdir())


@pytest.mark.slow
@pytest.mark.parametrize("left_of_settings", [b"device=ap05\naddress=7", b"\xff" * 21, None])
def test_a_pulled_cable_loses_no_setting(pyboard, left_of_settings):
    pyboard.unplug_at = "polepitch_loop0.mpy"
    with pytest.raises(UserError, match="not complete.*repeat this command"):
        onto(pyboard)
    assert "polepitch_loop.mpy" not in pyboard.files  # so the mixture cannot start
    del pyboard.files["polepitch.cfg"]
    if left_of_settings:
        pyboard.files["polepitch.cfg"] = left_of_settings
    pyboard.unplug_at = None
    pyboard.plug_in()
    onto(pyboard)
    assert is_complete(pyboard)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("change", "problem"),
    [
        ({"folder": "/sd"}, "SD card"),
        ({"stack": 7168}, "stack"),
        ({"obeys_boot_py": False}, "not in force.*eject"),
        ({"returns": False}, "did not come back.*repeat this command"),
    ],
)
def test_the_firmware_of_an_unfit_pyboard_is_left_alone(pyboard, change, problem, monkeypatch):
    monkeypatch.setattr(connection, "SILENCE_S", 1)
    vars(pyboard).update(change)
    before = pyboard.files | {"boot.py": None}
    with pytest.raises(UserError, match=problem):
        onto(pyboard)
    assert pyboard.files | {"boot.py": None} == before


@pytest.mark.parametrize(
    ("old_file", "kept", "dropped"),
    [
        (b"device=asa110h\naddress=7\nbackup=battery", {"address": "7", "backup": "battery"}, 0),
        (b"device=ap05\naddress=7", {}, 0),
        (b"device=asa11h\nboard=pcio\naddress=7", {"address": "7"}, 0),
        (b"device=asa110h\nadress=7\naddress 7\nbackup=batery\naddress=3", {"address": "3"}, 3),
        ("address=3\r\naddress=4".encode("utf-16"), {"address": "3"}, 1),
    ],
    ids=["sound", "another device", "mistyped names", "mistyped settings", "twice"],
)
def test_what_would_fail_the_start_again_is_left_out(old_file, kept, dropped):
    settings, reasons = install._kept_settings(old_file, "asa110h")
    assert (settings, len(reasons)) == (kept, dropped)


def test_the_settings_file_of_a_later_release_is_not_mended():
    with pytest.raises(UserError, match="a format that this release does not know"):
        install._kept_settings(b"format = 2\naddress=7", "asa110h")
