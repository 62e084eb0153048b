"""The Modbus slave on the `host` target. scenarios/modbus.scn has each function and exception."""

import random

import pytest
from hypothesis import given
from hypothesis import strategies as st

import modbus_wire as wire
from polepitch.protocols import modbus_frames
from polepitch.storage.settings import ALLOWED, FIRST_UNSTORED_TAG, NAME, TAG
from polepitch_tools.scenario.player import Player
from polepitch_tools.targets.host.target import Bus, HostTarget
from support import MS, Bench

POSITION = wire.read(0)
# From section 2.5.1.1 of the serial line's standard: baud, then 1.5 and 3.5 characters in us.
GAPS = [(4800, 3438, 8021), (19200, 859, 2005), (38400, 750, 1750), (115200, 750, 1750)]
THE_LINE = ("address", "protocol", "modbus_address", "modbus_baud", "modbus_parity")


@given(st.binary(max_size=254))
def test_the_crc_is_that_of_pymodbus(body):
    frame = bytearray(body + bytes(2))
    assert frame[: modbus_frames.seal(frame, len(body))] == wire.sealed(body)


@pytest.mark.slow
@pytest.mark.parametrize("name", wire.DEVICES)
def test_each_setting_stands_at_100_plus_twice_its_tag(name):
    bench = wire.on_modbus(name)
    settings = [row for row in bench.device.SETTINGS if row[TAG] < FIRST_UNSTORED_TAG]
    for setting in [row for row in settings if row[NAME] not in THE_LINE]:
        register, allowed = 100 + 2 * setting[TAG], setting[ALLOWED]
        numbers = range(len(allowed)) if isinstance(allowed[0], str) else allowed
        before = bench.device.values[setting[NAME]]
        assert bench.ask(wire.read(register)) == wire.holding(before)
        request = wire.write(register, max(numbers[0], numbers[-1]) + 1_000_000)
        assert bench.ask(request) == wire.refusal(request, 3)
        request = wire.write(register, numbers[-1])
        if bench.ask(request) == wire.written(request):
            assert bench.device.settings.saved(setting[NAME]) == numbers[-1]
            request = wire.write(register, before)
            assert bench.ask(request) == wire.written(request)
        else:  # only what depends on the board, or on another setting, may be refused
            assert setting[NAME] not in ("calibration", "direction", "software_version")
        assert bench.device.settings.saved(setting[NAME]) == before


def test_both_words_of_the_position_are_from_one_instant():
    """The sensor moves on between any two polls of it, here across the low word's carry."""
    bench = wire.on_modbus("asa110h")
    positions = iter([0xFFFF, 0x10000, 0xFFFF, 0x10000])
    bench.device.position = lambda: next(positions)
    slave = bench.device.slave
    for byte in POSITION:
        slave.receive(byte)
    assert slave.reply[: slave.silence()] == wire.holding(0xFFFF)


@pytest.mark.parametrize("name", wire.DEVICES)
def test_no_read_that_touches_an_invalid_position_is_answered(name):
    bench = wire.on_modbus(name)
    bench.do("wait 60ms")
    assert bench.ask(wire.read(4)) == wire.holding(1)
    bench.do("sensor lifted")
    for first, count in ((0, 1), (1, 1), (0, 2), (1, 3), (0, 125)):
        request = wire.read(first, count)
        assert bench.ask(request) == wire.refusal(request, 4)
    status, valid, _, _ = wire.values_in(bench.ask(wire.read(2, 8)))
    assert (status != 0, valid) == (True, 0)


@pytest.mark.parametrize("name", ["asa110h", "ap04s", "ap05", "ma501"])
def test_a_lost_count_is_invalid_until_a_calibration(name):
    bench, calibrate = wire.on_modbus(name), wire.write_word(33, 1)
    assert bench.ask(calibrate) == calibrate
    bench.do("power cut; power on")
    assert bench.ask(POSITION) == wire.refusal(POSITION, 4)
    assert bench.ask(calibrate) == calibrate
    assert bench.ask(POSITION) == wire.holding(0)


def test_a_power_cut_at_any_moment_leaves_a_write_whole_or_undone():
    request, outcomes = wire.write(164, -70_000, 12, 99_999, 2), set()  # offset to loop
    for cut_us in range(1900, 3100, 100):
        bench = Bench("device ap04s; set protocol modbus; flash typical; power on")
        bench.player.send(list(request))
        bench.do(f"wait {cut_us}us")
        answered = bool(bench.target.received)
        bench.do("power cut; power on")
        stored = tuple(wire.values_in(bench.ask(wire.read(164, 8))))
        assert stored == (-70_000, 12, 99_999, 2) or not answered
        outcomes.add(stored)
    assert outcomes == {(0, 5, 0, 0), (-70_000, 12, 99_999, 2)}


def test_a_write_that_the_flash_does_not_take_changes_nothing(monkeypatch):
    bench, request = wire.on_modbus("ap04s"), wire.write(164, 1, 2, 3)
    before = dict(bench.device.values)
    monkeypatch.setattr(bench.device.journal, "append", lambda *_: False)
    assert bench.ask(request) == wire.refusal(request, 4)
    assert bench.device.values == before


def test_settings_wait_for_the_end_of_an_alignment():
    bench, align, request = wire.on_modbus("asa110h"), wire.write_word(39, 1), wire.write(112, 5)
    assert bench.ask(align) == align
    assert bench.ask(request) == wire.refusal(request, 6)
    assert bench.device.values["calibration"] == 0


@pytest.mark.parametrize(("baud", "closing_us", "ending_us"), GAPS)
def test_the_timing_of_the_standard(baud, closing_us, ending_us):
    bench = wire.on_modbus(f"asa110h; set modbus_baud {baud}")
    player, replies = bench.player, []
    bench.target.bus.line.watchers.append(replies.append)

    def answered(first, pause_us, second):
        player.send(list(first))
        player.wait(pause_us * 1000)
        return bench.ask(second) == wire.holding(0)

    assert answered(POSITION[:3], closing_us - 10, POSITION[3:])
    silence_us = (replies[8].start_ns - replies[7].end_ns) / 1000
    assert ending_us <= silence_us < ending_us + 2e6 / baud + 250
    too_long_us = (closing_us + ending_us) // 2
    assert not answered(POSITION[:3], too_long_us, POSITION[3:])
    assert not answered(POSITION[:3], ending_us + 500, POSITION[3:])
    for_another = wire.read(0, address=2)
    assert answered(for_another, ending_us, POSITION)
    assert not answered(for_another, 0, POSITION)
    assert not answered(for_another, too_long_us - 400, POSITION)


def test_a_request_inside_a_frame_for_another_is_not_carried_out():
    bench, inner = wire.on_modbus("asa110h"), wire.write(112, 5)
    for outer in (wire.sealed(b"\x02\x10" + inner), b"\x02\x10" + inner):
        assert bench.ask(outer) == b""
    assert bench.device.values["calibration"] == 0


def test_every_single_bit_error_in_a_write_is_refused():
    bench, request = wire.on_modbus("ap05"), wire.write(112, 77)
    for bit in range(8 * len(request)):
        spoiled = list(request)
        spoiled[bit // 8] ^= 1 << bit % 8
        bench.player.send(spoiled)
        bench.player.wait(3 * MS)
        assert (bench.device.values["calibration"], bench.target.received) == (0, [])
    assert bench.ask(request) == wire.written(request)


def test_five_kinds_share_a_line_through_noise_and_all_take_a_broadcast():
    bus, rng = Bus(), random.Random(1)
    addresses = dict(zip((1, 4, 16, 131, 247), wire.DEVICES))
    benches = [
        Bench(
            f"device {name}; set protocol modbus; set modbus_address {address}; power on",
            player=Player(lambda kind: HostTarget(kind, bus)),
        )
        for address, name in addresses.items()
    ]
    assert benches[0].ask(wire.write(112, 4321, address=0)) == b""
    for address in [*addresses] * 3:
        benches[0].player.send(list(rng.randbytes(rng.randint(1, 40))))
        bus.run(2.01 * MS)
        assert benches[0].ask(wire.read(112, address=address)) == wire.holding(
            4321, address=address
        )
    assert bus.line.collisions == 0


@pytest.mark.parametrize(("before", "answered"), [(2, True), (1, False)])
def test_after_a_gap_that_passed_unseen(before, answered):
    """The loop was away, and finds two frames. If both have our address, one is a twin's reply."""
    slave = wire.on_modbus("asa110h").device.slave
    frames = wire.write_word(33, 0, address=before) + wire.write_word(33, 0)
    for polled_us, now_us, data in ((0, 100, frames[:2]), (100, 10_000, frames[2:])):
        slave.bytes_wait(now_us, polled_us)
        for byte in data:
            slave.receive(byte)
    assert slave.reply[: slave.silence()] == frames[8:] * answered


@pytest.mark.parametrize("request_", [POSITION, wire.write_word(111, 1), wire.write(112, 5)])
def test_two_devices_at_one_address_do_not_answer_each_other_for_ever(request_):
    bus = Bus()
    for delay_us in (0, 9000):
        text = f"device ap05; set protocol modbus; set reply_delay_us {delay_us}; power on"
        bench = Bench(text, player=Player(lambda kind: HostTarget(kind, bus)))
    bench.player.send(list(request_))
    bus.run(150 * MS)
    assert bus.line.quiet_from_ns < bus.now_ns - 50 * MS
