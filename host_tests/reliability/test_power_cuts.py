"""Power cuts and damage, against the modelled flash."""

import gzip
import random

import pytest

from polepitch.storage import factory
from polepitch.storage.journal import Journal
from polepitch_tools.common import profiles
from polepitch_tools.targets.world.flash import NorFlash, PowerCut
from simulator import Sim
from support import ROOT, Bench

FIXTURES = ROOT / "host_tests/fixtures"


def record(number):
    return random.Random(number).randbytes(100)


def flash_after(saves):
    flash = NorFlash()
    journal = Journal(flash)
    for number in range(saves):
        journal.append(record(number))
    return flash


def copy_of(flash):
    copy = NorFlash(flash.sectors, flash.sector_pages)
    copy.memory[:] = flash.memory
    return copy


def found(flash):
    journal = Journal(flash)
    assert not journal.damaged
    return journal.payload


def cut_save(flash, payload, at, erase_first=False, torn_bits=0x55):
    """False if the save was over before that byte."""
    journal = Journal(flash)
    old = journal.payload
    flash.bytes_until_cut, flash.torn_bits = at, torn_bits
    try:
        if erase_first:
            journal.erase_ahead()
        assert journal.append(payload)
    except PowerCut:
        assert found(flash) in (old, payload)
        return True
    flash.bytes_until_cut = -1
    assert found(flash) == payload
    return False


def cut_everywhere(saves, erase_first, stride):
    """Each cut is followed by a second one during the next save, and then by a good save."""
    base, rng = flash_after(saves), random.Random(saves)
    cuts = 0
    while cut_save(flash := copy_of(base), b"new", cuts * stride, erase_first, rng.getrandbits(8)):
        cuts += 1
        cut_save(flash, b"newer", rng.choice([rng.randrange(512), rng.randrange(4608)]))
        assert not cut_save(flash, b"newest", -1)
    return cuts


# The first save; within a sector; its last page; the next one's first; the first that must erase;
# an erase ahead of need; the wrap to the first sector.
STATES = [(0, False), (5, False), (15, False), (16, False), (240, False), (245, True), (256, False)]


@pytest.mark.parametrize(("saves", "erase_first"), STATES)
def test_a_cut_at_every_byte_of_a_save_and_at_a_sample_of_an_erase(saves, erase_first):
    assert cut_everywhere(saves, erase_first, 1 if saves < 240 else 29) >= 150


@pytest.mark.soak
@pytest.mark.parametrize(("saves", "erase_first"), STATES[4:])
def test_a_cut_at_every_byte_of_an_erase_and_of_the_save_after_it(saves, erase_first):
    assert cut_everywhere(saves, erase_first, 1) == 4096 + 512


@pytest.mark.parametrize("saves", range(14))
def test_with_three_sectors_as_on_the_stm32_a_cut_anywhere_loses_nothing(saves):
    base = NorFlash(3, 2)
    for number in range(saves):
        Journal(base).append(record(number))
    for at in range(0, 1100, 7):
        flash = copy_of(base)
        cut_save(flash, b"new", at, Journal(flash).can_erase_ahead() and at % 2)
        cut_save(flash, b"newer", at * 3 % 1100)
        assert not cut_save(flash, b"newest", -1)


def test_a_sector_whose_bits_are_erased_at_random():
    base = flash_after(240)
    for seed in range(200):
        rng, flash = random.Random(seed), copy_of(base)
        for at in rng.sample(range(4096), rng.choice([1, 30, 1000, 4096])):
            flash.memory[at] |= rng.getrandbits(8)
        assert found(flash) == record(239)
        assert not cut_save(flash, b"new", -1)


@pytest.mark.parametrize("saves", [0, 250])
def test_hundreds_of_torn_saves_in_a_row_lose_nothing(saves):
    flash, rng = flash_after(saves), random.Random(1)
    for _ in range(600):
        journal = Journal(flash)
        original = flash.program

        def torn(page, data, original=original):
            flash.bytes_until_cut = rng.randrange(3, 250)
            original(page, data)

        flash.program = torn
        with pytest.raises(PowerCut):
            journal.append(b"never")
        flash.program = original
    assert found(flash) == (record(saves - 1) if saves else None)
    assert not cut_save(flash, b"at last", -1)


@pytest.mark.parametrize("saves", [1, 17, 260])
def test_any_flipped_bit_of_the_newest_record_is_damage_not_an_older_record(saves):
    flash = flash_after(saves)
    start = (saves - 1) % 256 * 256
    for bit in range(0, 2048, 1 if saves < 20 else 7):
        flash.memory[start + bit // 8] ^= 1 << bit % 8
        journal = Journal(flash)
        in_the_mark = bit < 16  # that leaves the record whole
        assert (journal.damaged, journal.payload) == (
            (False, record(saves - 1)) if in_the_mark else (True, None)
        )
        flash.memory[start + bit // 8] ^= 1 << bit % 8


def test_a_cut_while_recovering_from_damage_leaves_it_in_sight():
    base = flash_after(260)
    base.memory[3 * 256 + 50] ^= 1
    for at in range(0, 8800, 37):
        flash = copy_of(base)
        flash.bytes_until_cut = at
        try:
            Journal(flash).append(b"fault")
        except PowerCut:
            pass
        journal = Journal(flash)
        assert (journal.damaged, journal.payload) in [(True, None), (False, b"fault")]


@pytest.mark.parametrize("device", profiles.all_profiles())
@pytest.mark.parametrize("damage", ["a bit", "junk"])
def test_damage_gives_defaults_and_no_position_even_after_another_power_cut(device, damage):
    bench = Bench(
        f"device {device}; dip 1 on; power on"
        if device == "aea111"
        else f"device {device}; power on"
    )
    assert bench.device.save({"calibration": 1234})
    memory = bench.target.flash.memory
    if damage == "junk":
        memory[:] = random.Random(1).randbytes(len(memory))
    else:
        memory[memory.rindex(b"PP\x01") + 20] ^= 4
    for _ in range(2):
        bench.do("power cut; power on; wait 50ms; expect ssi off; expect led red on")
        assert (bench.device.values["calibration"], bench.device.read_position()) == (0, None)


@pytest.mark.slow
def test_through_the_device_an_acknowledged_write_is_never_lost():
    bench, stored = Bench("device asa110h; flash typical; power on"), b"+00000000"
    rng = random.Random(5)
    for number in range(1, 330):
        value = b"+%08d" % number
        bench.target.flash.bytes_until_cut = rng.randrange(700)
        acknowledged = bench.ask(b"F3" + value) == b">\r"
        bench.target.flash.bytes_until_cut = -1
        bench.do("power cut; power on; wait 100ms")
        now = bench.ask(b"E3")[:9]
        assert now == value if acknowledged else now in (stored, value)
        stored = now


@pytest.mark.parametrize("writes", [20_000, pytest.param(1_000_000, marks=pytest.mark.soak)])
def test_wear_is_even_and_an_unchanged_value_costs_none(writes):
    bench = Bench("device asa110h; power on")
    flash = bench.target.flash
    for number in range(writes):
        assert bench.device.write("calibration", number + 1)
    assert max(flash.erases) <= writes // 256 + 1  # so a million cost 3,907 of the 100,000
    bench.do("wait 3s")  # in the next quiet time it erases ahead, for those writes
    before = flash.programs, sum(flash.erases)
    assert bench.ask(b"F3+%08d" % writes) == bench.ask(b"R0 00101100") == b">\r"
    assert (flash.programs, sum(flash.erases)) == before


# What was stored with version 1 of each format. These files never change.


@pytest.mark.parametrize("device", ["asa110h", "aea111", "ap04s", "ap05", "ma501"])
def test_a_journal_of_version_1_opens_whole(device):
    bench = Bench(f"device {device}")
    bench.target.flash.memory[:] = gzip.decompress(
        (FIXTURES / f"journal-1-{device}.gz").read_bytes()
    )
    bench.do("power on")
    expected = factory.parse_file((FIXTURES / f"journal-1-{device}.txt").read_bytes())
    assert len(expected) > 25
    assert {name: str(bench.device.values[name]) for name in expected} == expected


def test_a_simulators_state_of_version_1_opens_whole(tmp_path):
    (tmp_path / "1-asa110h.json").write_bytes((FIXTURES / "sim-state-1.json").read_bytes())
    with Sim("--device asa110h --set backup=battery --state", tmp_path) as sim:
        sim.do('send "Z"; expect "+00000342>\\r"')
