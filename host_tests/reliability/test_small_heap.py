"""The linked firmware in a pyboard's heap, on the `stm32` target."""

from contextlib import closing

import pytest

from polepitch_tools.benchmarks import accuracy, latency, pyboard
from polepitch_tools.scenario import run
from polepitch_tools.scenario.parser import Parser
from polepitch_tools.scenario.player import Player
from polepitch_tools.targets.stm32.target import BootedPyboard
from support import MS, Bench

pytestmark = pytest.mark.slow


@pytest.mark.parametrize(
    ("device", "settings", "request_"),
    [
        ("asa110h", {}, b"Z"),
        ("aea111", {}, b"Z"),
        ("ap04s", {"protocol": "sikonetz3"}, latency.SIKONETZ3_POSITION),
        ("ap05", {"protocol": "sikonetz4"}, latency.SIKONETZ4_POSITION),
        ("ma501", {"baud": "19200"}, latency.S3_POSITION),
    ],
    ids=["asa110h", "aea111", "ap04s", "ap05", "ma501"],
)
def test_the_linked_loop_allocates_nothing(device, settings, request_):
    target = BootedPyboard(device)
    target.factory |= settings
    target.world.switches = device == "aea111"  # DIP 1 turns its bus on
    player = Bench(f"device {device}; power on", player=Player(lambda _: target)).player

    def free_heap():
        return int(target.ask_console(b"f").split()[1])

    def move_and_ask(place_um):
        player.start_move(place_um, False, 0.1)
        for _ in range(3):
            player.wait(15 * MS)
            player.send(list(request_))
            assert player.receive()

    with closing(player):
        move_and_ask(3000)
        assert pyboard.free_heap(target) >= 12_000
        first, second = free_heap(), free_heap()
        move_and_ask(-3000)
        assert second - free_heap() == first - second == 16  # what asking for it costs
        # An update keeps four small files twice for a moment, and a failure leaves a log.
        assert pyboard.free_drive(target) >= 10_000


def test_writes_that_meet_a_collection_are_answered_within_30_ms():
    player, target = pyboard.powered("ap04s")
    with closing(player):
        assert pyboard.free_heap(target) >= 12_000
        reads, writes = pyboard.mixed_delays_ms(player, target, pyboard.bus_of("ap04s"), 60)
    assert max(reads + writes) < 30
    assert max(writes) > 2 * min(writes)  # so one did meet a collection


@pytest.mark.parametrize("device", ["aea111", "ap04s"])  # those with the least room
def test_modbus_leaves_12_kb_too(device):
    player, target = pyboard.powered(device, pyboard.bus_of(device, modbus=True))
    with closing(player):
        assert pyboard.free_heap(target) >= 12_000


@pytest.mark.soak
def test_the_menu_is_in_the_heap_only_while_it_is_open():
    player, target = pyboard.powered("ma501")
    parser = Parser()
    parser.parse("device ma501", 1)

    def play(line):
        run.play_on(player, [parser.parse(line, 2)], "test")

    with closing(player):
        before = pyboard.free_heap(target)
        for step in ("key p 4s", "wait 100ms"):
            play(step)
        while_open = pyboard.free_heap(target)
        for _ in target.profile.MENU:
            play("key p")
        assert while_open + 1000 < pyboard.free_heap(target) > before - 500


@pytest.mark.soak
def test_an_alignment_fits_beside_the_largest_device():
    player, target = pyboard.powered("ap04s")
    with closing(player):
        target.world.signal |= accuracy.FLAWS
        player.wait(300 * MS)
        player.send(list(b"S00100"))
        player.expect(list(b">\r"))
        player.start_move(1e6, False, 0.01)
        blank = target.chip.flash.contents()
        while target.chip.flash.contents() == blank:
            assert target.now_ns() < 25_000 * MS and not target.chip.resets
            target.run(100 * MS)
        stored_ns = target.now_ns()
        while player.health()["aligning"]:  # it puts the result in force
            assert target.now_ns() < stored_ns + 1500 * MS
            target.run(250 * MS)
        assert player.health().items() >= {"aligned": 1, "faults": 0, "last_failure": 0}.items()
        assert pyboard.free_heap(target) >= 12_000
