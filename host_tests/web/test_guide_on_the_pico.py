"""The page's guided alignment against the emulated Pico, at the page's pace in emulated time."""

import pytest

from over_usb import EmulatedPort
from polepitch_tools.scenario.player import Player
from polepitch_tools.targets.rp2040.target import PicoTarget
from polepitch_tools.web.watched_board import WatchedBoard
from support import MS, Bench


@pytest.mark.soak
def test_the_pages_requests_leave_a_pass_enough_samples():
    target = PicoTarget("asa110h")
    target.with_usb = target.with_flash_cache = True
    target.ready_within_ms = 1500
    steps = "device asa110h; signal sin_offset 8%; signal mismatch 10%; power on"
    bench = Bench(steps, player=Player(lambda _: target))
    board = EmulatedPort(target).connect()
    watched = WatchedBoard(1, board)
    watched.guide.start(board, lambda question: None)
    bench.do("start move 40mm at 10mm/s")
    end_ns = target.now_ns() + 4000 * MS
    while watched.guide.stage == "running" and target.now_ns() < end_ns:
        watched.poll()
        assert not watched.lost
        target.run(50 * MS)
    assert watched.guide.stage == "calibrate", board.health()
    assert board.health()["aligned"] == 1
