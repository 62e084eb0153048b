import json
import os
import subprocess
import sys

import pytest

from polepitch import __version__
from polepitch_tools.common.errors import Unavailable, UserError
from polepitch_tools.toolchain import debian, image, micropython, sources, uf2
from simulator import Sim
from support import ROOT, SCENARIOS, polepitch

SMALL_UF2 = uf2.encode(uf2.split(bytes(range(256)) * 3))


@pytest.fixture
def not_debian(monkeypatch, tmp_path):
    monkeypatch.setattr(debian, "is_debian", lambda: False)
    monkeypatch.setattr(micropython, "OFFICIAL_URL", (tmp_path / "official.uf2").as_uri())
    monkeypatch.setenv("POLEPITCH_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("MICROPYTHON_UF2", raising=False)
    return tmp_path / "official.uf2"


def test_elsewhere_than_on_debian_micropython_is_downloaded_once(not_debian, capsys):
    not_debian.write_bytes(SMALL_UF2)
    micropython.pico_uf2()
    not_debian.unlink()
    assert micropython.pico_uf2().read_bytes() == SMALL_UF2
    assert capsys.readouterr().err.count("downloading") == 1


@pytest.mark.parametrize("data", [None, b"<html>", SMALL_UF2[:1024]])
def test_a_bad_download_says_what_to_do_and_is_not_kept(not_debian, data):
    if data:
        not_debian.write_bytes(data)
    with pytest.raises(Unavailable, match="Set MICROPYTHON_UF2"):
        micropython.pico_uf2()
    assert not list(not_debian.parent.glob("cache/*.uf2"))


def test_without_micropython_the_demo_falls_back_and_the_tests_fail():
    environment = {**os.environ, "MICROPYTHON_UF2": "missing.uf2"}
    done = polepitch("demo", env=environment)
    assert (done.returncode, "All outputs agree" in done.stdout) == (0, True)
    assert "missing.uf2, which is not a file" in done.stderr
    command = [sys.executable, "-m", "polepitch_tools.toolchain"]
    assert subprocess.run(command, env=environment, capture_output=True).returncode == 1


@pytest.mark.slow
def test_an_image_holds_the_base_and_the_settings_and_spares_the_journal(tmp_path):
    (tmp_path / "base.uf2").write_bytes(SMALL_UF2)
    environment = {**os.environ, "MICROPYTHON_UF2": "base.uf2"}
    options = "--device", "ASA110H", "--set", "address=7 backup=battery"
    assert polepitch("image", *options, env=environment, cwd=tmp_path).returncode == 0
    pages = uf2.decode((tmp_path / "build/polepitch-pico-asa110h.uf2").read_bytes(), "")
    assert pages[512] == bytes(range(256))
    assert not [offset for offset in pages if 4096 <= offset < 0xA0000]
    # The loader writes whole sectors, over whatever the flash held before.
    assert all(offset | 0xF00 in pages for offset in pages)
    flash = bytearray(uf2.FLASH_BYTES)
    for offset, data in pages.items():
        flash[offset : offset + 256] = data
    littlefs = image.open_file_system(flash)
    with littlefs.open("polepitch.cfg") as file:
        assert file.read() == "format=1\ndevice=asa110h\nboard=pico\naddress=7\nbackup=battery\n"


def test_an_unknown_board_is_told_the_known_ones():
    with pytest.raises(UserError, match="unknown board 'uno'; allowed: .*pico"):
        sources.board("uno")


def test_package_json_lists_what_every_board_needs():
    package = json.loads((ROOT / "package.json").read_text())
    needed = {}
    for name in sources.board_names():
        needed |= sources.modules(sources.board(name))
    assert {name: ROOT / source for name, source in package["urls"]} == needed
    assert package["version"] == __version__


@pytest.mark.slow
def test_a_wheel_works_outside_the_checkout(installed_polepitch, tmp_path):
    program = installed_polepitch
    scenario = SCENARIOS / "asa110h-outputs.scn"
    for arguments in (
        ["run", scenario],
        ["run", scenario, "--target", "micropython"],
        ["image", "--device", "asa110h"],
    ):
        subprocess.run([program, *arguments], check=True, cwd=tmp_path)
    with Sim("--device asa110h", program=[program], cwd=tmp_path) as sim:
        sim.do("move 515um; expect ssi 0x302")
