"""31 devices on one simulated line."""

import random

import pytest

from polepitch.protocols.slave import SPOILED
from polepitch_tools.scenario.player import Player
from polepitch_tools.targets.host.target import Bus, HostTarget
from support import MS, Bench, checked

SIKONETZ3 = ["asa110h; dip 1 on", "aea111; dip 2 on", "ap04s", "ap05; set apu 1000"]
SIKONETZ4 = ["ap04s; set protocol sikonetz4", "ap05; set protocol sikonetz4; set apu 1000"]


class Installation:
    def __init__(self, kinds):
        self.bus = Bus()
        self.benches = {}
        for address in range(1, 32):
            text = f"device {kinds[address % len(kinds)]}; set address {address}"
            self.benches[address] = Bench(text, player=Player(lambda d: HostTarget(d, self.bus)))
            self.benches[address].target.apply_power()
        self.master = self.benches[1]
        self.bus.run(25 * MS)
        self.speakers = []
        self.bus.line.watchers.append(lambda character: self.speakers.append(character.sender))

    def ask(self, request):
        """The reply, and the addresses of all who spoke."""
        self.speakers.clear()
        reply = self.master.ask(request)
        benches = self.benches.items()
        return reply, {n for n, bench in benches if bench.target.board.port in self.speakers}

    def settings(self):
        return [(dict(b.device.values), b.target.flash.programs) for b in self.benches.values()]


@pytest.mark.slow
def test_a_broadcast_freezes_all_at_one_moment_and_each_answers_only_for_itself():
    plant = Installation(SIKONETZ3)
    for bench in plant.benches.values():
        bench.player.start_move(10_000, False, 0.5)
    plant.bus.run(2 * MS)
    plant.master.player.send(list(checked(0xC0, 0x4F)))
    true_um = plant.master.target.world.place_um(plant.bus.now_ns)
    plant.master.do("expect nothing")
    for address, bench in plant.benches.items():
        reply, speakers = plant.ask(checked(0x80 | address, 0x16))
        unit_um = 10 if bench.device.NAME == "ap04s" else 1
        assert (speakers, reply) == ({address}, checked(address, 0x16, *reply[2:5]))
        # Within one pass of the loop, 100 us.
        assert int.from_bytes(reply[2:5], "little") * unit_um == pytest.approx(true_um + 25, abs=35)
    assert plant.bus.line.collisions == 0


def disturbance(rng, write, even_parity):
    def noise(length):  # with parity, half of all random characters are spoiled
        share = 0.5 if even_parity else 0.1
        return [
            rng.getrandbits(8) | (SPOILED if rng.random() < share else 0) for _ in range(length)
        ]

    return rng.choice(
        [
            noise(rng.randint(1, 12)),
            [SPOILED],  # a break
            list(write[: rng.randrange(1, len(write))]),
            list(write[rng.randrange(1, len(write)) :]),
            [*noise(1), *write],
            noise(80),  # a babbling master
        ]
    )


@pytest.mark.parametrize(
    "rounds", [pytest.param(15, marks=pytest.mark.slow), pytest.param(600, marks=pytest.mark.soak)]
)
@pytest.mark.parametrize("kinds", [SIKONETZ3, SIKONETZ4], ids=["sikonetz3", "sikonetz4"])
def test_disturbances_change_no_setting_and_the_first_telegram_after_a_gap_is_answered(
    kinds, rounds
):
    plant, rng = Installation(kinds), random.Random(3)
    if kinds is SIKONETZ3:
        for address in plant.benches:  # or no write could take effect anyway
            assert plant.ask(checked(0x80 | address, 0x32))[1] == {address}
    before = plant.settings()
    for _ in range(rounds):
        address, data = rng.randint(1, 31), rng.randbytes(3)
        if kinds is SIKONETZ3:
            write, read = checked(address, 0x28, *data), checked(0x80 | address, 0x18)
            expected = checked(address, 0x18, 0, 0, 0)
        else:
            write = checked(0xA0 | address, *data)
            read = expected = checked(0x20 | address, 0, 0, 0)
        plant.master.player.send(disturbance(rng, write, kinds is SIKONETZ4))
        plant.bus.run(13 * MS)  # an error reply, and then the gap
        assert plant.ask(read) == (expected, {address})
    assert plant.settings() == before
    assert plant.bus.line.collisions == 0


def test_several_ma501_share_a_line():
    bus = Bus()
    benches = [
        Bench(
            f"device ma501; set address {n}; set offset {n}0; power on",
            player=Player(lambda d: HostTarget(d, bus)),
        )
        for n in (0, 7, 31)
    ]
    for n in (31, 0, 7):
        benches[0].do(f'send 02 "{n:02}XRI+0000000000" 80 check 03')
        benches[0].do(f'expect 02 "{n:02}XRI+00000000{n:02}" 80 check 03; expect nothing')


@pytest.mark.parametrize(("gap_ms", "answered"), [(9.5, False), (10.3, True)])
def test_the_gap_that_ends_a_telegram_is_10_ms(gap_ms, answered):
    bench = Bench(f"device asa110h; dip 1 on; power on; send 01 28; wait {gap_ms}ms")
    assert bool(bench.ask(checked(0x81, 0x16))) == answered


@pytest.mark.parametrize(
    ("kind", "request_"),
    [
        ("ap05", "81 16 97"),
        ("ap05", "81 32 B3"),
        ("ap05; set protocol sikonetz4", "21 00 00 00 21"),
        ("ma501; set baud 19200", '02 "00XRI+0000000000" 80 check 03'),
    ],
)
def test_two_devices_at_one_address_do_not_answer_each_other_for_ever(kind, request_):
    bus = Bus()
    for _ in range(2):
        bench = Bench(f"device {kind}; power on", player=Player(lambda d: HostTarget(d, bus)))
    bench.do(f"send {request_}; wait 100ms")
    assert bus.line.quiet_from_ns < bus.now_ns - 50 * MS
