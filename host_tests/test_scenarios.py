import pytest

from polepitch_tools.scenario import parser, run
from support import SCENARIOS

FILES = sorted(path.name for path in SCENARIOS.glob("*.scn"))
ON_THE_PICO = ["asa110h-outputs.scn", "asa110h-sikonetz3.scn"]


def play(name, target):
    run.play(parser.parse_file(SCENARIOS / name), name, target)


@pytest.mark.parametrize("name", FILES)
def test_on_the_host(name):
    play(name, "host")


@pytest.mark.slow
@pytest.mark.parametrize("name", FILES)
def test_on_micropython(name):
    play(name, "micropython")


@pytest.mark.slow
@pytest.mark.parametrize("name", ON_THE_PICO)
def test_on_the_emulated_pico(name):
    play(name, "rp2040")
