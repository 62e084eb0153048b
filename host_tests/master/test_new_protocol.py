"""docs/recipes/protocol.md, carried out on a copy of the source, and tried with real commands."""

import json
import os
import shutil
import subprocess
import sys
from urllib.request import urlopen

import pytest

from simulator import Sim
from support import ROOT

pytestmark = pytest.mark.slow

NEW_FILES = {
    "slave.py": "lib/polepitch/protocols/toy.py",
    "master.py": "tools/polepitch_tools/master/toy.py",
    "profile.py": "lib/polepitch/devices/toybox.py",
}
ROW = '    ("toy", "Toy", "TOY", (38400,), range(1, 4), "Toy bus", ""),\n'
# Worked out by hand: 515 is 0x0203, and the last byte is the sum of the others.
REQUEST, REPLY = "AA 02 01 00 00 AD", "AA 02 01 02 03 B2"


@pytest.fixture(scope="module", autouse=True)
def with_the_toy(tmp_path_factory):
    copy = tmp_path_factory.mktemp("source")
    for folder in ("lib", "tools"):
        shutil.copytree(ROOT / folder, copy / folder)
    for name, place in NEW_FILES.items():
        shutil.copy(ROOT / "host_tests/fixtures/toy" / name, copy / place)
    table = copy / "lib/polepitch/protocols/table.py"
    before, end, after = table.read_text().partition(")\n# fmt: on")
    table.write_text(before + ROW + end + after)
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("PYTHONPATH", f"{copy / 'lib'}{os.pathsep}{copy / 'tools'}")
        yield


def python(*arguments, status=0):
    done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True, timeout=60)
    assert done.returncode == status, done.stderr
    return done.stderr if status else done.stdout


def polepitch(line, status=0):
    return python("-m", "polepitch_tools", *line.split(), status=status)


def test_the_simulator_its_page_and_the_master_speak_it():
    with Sim("--device toybox --set address=2 --web 0") as sim:
        url = sim.address("web")
        sim.do("move 515um at 1m/s")
        found = json.loads(polepitch(f"scan --port {sim.port} --baud 38400 --timeout 0.5 --json"))
        assert found == [{"protocol": "toy", "baud": 38400, "address": 2, "device": "toybox"}]
        read = f"read --port {sim.port} --protocol toy --address 2"
        assert polepitch(read) == "515\n"
        with urlopen(f"{url}state", timeout=30) as answer:
            state = json.load(answer)
        assert state["devices"] == ["TOYBOX · TOY #2"]
        assert state["device"]["example"] == REQUEST
        assert (REPLY, "address 2: where it is = 515") in [
            (row["bytes"], row["summary"]) for row in state["telegrams"]
        ]
        sim.do("sensor unplugged")
        assert "invalid; sensor line open: check the sensor's cable" in polepitch(read, status=1)


def test_the_decoder_cuts_it_from_a_mixed_stream():
    lines = polepitch(f"decode --json {REQUEST} 87 16 91 {REPLY}").splitlines()
    assert [(one["protocol"], one["summary"]) for one in map(json.loads, lines)] == [
        ("toy", "address 2: where it is = 0"),
        ("sikonetz3", "address 7: read position"),
        ("toy", "address 2: where it is = 515"),
    ]
    assert "in a CRC, and Toy bus 6" in polepitch("decode 01 02", status=2)


def test_the_reference_page_has_it():
    program = (
        "from polepitch_tools.common import profiles; from polepitch_tools.docgen import reference;"
        "print(reference.page(profiles.profile('toybox')))"
    )
    section = "## Toy bus\n\n| Code | Meaning |\n|---|---|\n| 1 | where it is |\n"
    assert section in python("-c", program)
