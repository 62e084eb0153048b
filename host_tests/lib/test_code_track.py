import csv
import io
from xml.etree import ElementTree

import pytest

from polepitch.sensing.code_track import CodeTrack
from polepitch_tools.targets.world.world import World
from support import Bench, polepitch


@pytest.fixture(scope="module")
def exported():
    return [int(row["bit"]) for row in csv.DictReader(io.StringIO(polepitch("track").stdout))]


def test_the_export_is_the_documented_sequence(exported):
    cells = [0] * 12
    while len(cells) < 4111:
        last = cells[-12:]
        cells.append(
            (sum(last[tap] for tap in (0, 1, 2, 4, 6, 7, 8, 10)) + (not any(last[1:]))) % 2
        )
    assert exported == cells


def test_every_word_is_unique_and_no_single_wrong_cell_gives_another(exported):
    words = {int("".join(map(str, exported[at : at + 16])), 2) for at in range(4096)}
    assert len(words) == 4096
    assert not {word ^ 1 << bit for word in words for bit in range(16)} & words
    assert not {0x0000, 0xFFFF} & words


def test_the_drawing_is_black_where_the_bits_are_one(exported, tmp_path):
    polepitch("track", "--from", 100, "--to", 200, "-o", tmp_path / "scale.svg")
    drawing = ElementTree.parse(tmp_path / "scale.svg").getroot()
    bars = [(int(bar.get("x")), int(bar.get("width"))) for bar in drawing.findall("{*}rect")]
    black = [at for start, width in bars for at in range(start, start + width)]
    assert black == [at for at in range(100, 216) if exported[at]]
    assert drawing.get("width") == "116mm"


@pytest.mark.parametrize("early_um", [-330, -250, 0, 250, 330])
def test_no_jump_at_any_period_boundary(early_um):
    track, world = CodeTrack(), World()
    world.track_early_um = early_um
    places = [1000 * period + near for period in range(4096) for near in (-1, 0)]
    for place in [*places, *range(-1000, 1000)]:
        world.move(0, place, 0)
        phase = place % 1000
        assert phase + 1000 * track.periods_off(world.read_track(0), phase) == place % 4_096_000


@pytest.mark.slow
@pytest.mark.parametrize("track", ["early 250um", "late 250um"])
def test_the_device_is_absolute_at_power_on_around_a_boundary(track):
    bench = Bench(f"device aea111; track {track}")
    for place in [*range(2_046_740, 2_047_270, 10), 2_046_999, 2_047_001]:
        bench.do(f"power cut; move {place}um; power on")
        assert bench.ask(b"Z") == b"+%07d>\r" % place


def test_it_finds_its_place_when_switched_on_while_moving():
    bench = Bench("device aea111; dip 1 on; dip 2 on")
    bench.target.world.move(0, 30_000, 0.8)
    bench.do("power on; wait 5ms")
    true_um = bench.target.world.place_um(bench.target.now_ns())
    assert bench.target.read_ssi() == pytest.approx(true_um, abs=8)


def test_a_ring_can_go_round_for_ever():
    bench = Bench("device aea111; dip 1 on; dip 2 on; power on")
    bench.do("move 8193mm at 40m/s; expect ssi 1000")
