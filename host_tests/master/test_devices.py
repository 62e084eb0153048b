"""The master against every profile on every protocol, through a simulated adapter."""

import itertools

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from adapter import Adapter
from polepitch_tools import master
from polepitch_tools.common.errors import UserError

# The set-up, what connect() is told, and the position 5150 um along the scale.
DEVICES = {
    "asa110h-service": ("asa110h", {}, 5150),
    "asa110h-sikonetz3": ("asa110h; set address 7; dip 1 on", {"address": 7}, 5150),
    "aea111-service": ("aea111", {}, 5150),
    "aea111-sikonetz3": ("aea111; dip 2 on", {"address": 1}, 5150),
    "ap04s-service": ("ap04s; set protocol service", {}, 515),
    "ap04s-sikonetz3": ("ap04s", {"address": 1}, 515),
    "ap04s-sikonetz4": ("ap04s; set protocol sikonetz4", {"address": 1, "device": "ap04s"}, 515),
    "ap05-service": ("ap05; set protocol service", {}, 3708),
    "ap05-sikonetz3": ("ap05", {"address": 1}, 3708),
    "ap05-sikonetz4": ("ap05; set protocol sikonetz4", {"address": 1, "device": "ap05"}, 3708),
    "ma501-s3": ("ma501; set resolution 0.01mm; set baud 4800", {"address": 0}, -515),
    "asa110h-modbus": ("asa110h; set protocol modbus", {"address": 1}, 5150),
    "aea111-modbus": ("aea111; set protocol modbus; set address 9", {"address": 9}, 5150),
    "ap04s-modbus": ("ap04s; set protocol modbus", {"address": 1}, 515),
    "ap05-modbus": ("ap05; set protocol modbus; set modbus_address 199", {"address": 199}, 3708),
    "ma501-modbus": ("ma501; set protocol modbus", {"address": 1}, -515),
}
ONE_A_PROTOCOL = ["ap05-service", "asa110h-sikonetz3", "ap05-sikonetz4", "ma501-s3", "ap05-modbus"]
NOT_PLAIN = ("zero_point", "protocol")  # the one is no user's setting, and the other ends the talk


def connected(case, **options):
    set_up, known, _ = DEVICES[case]
    adapter = Adapter(set_up, **options)
    return adapter, adapter.benches[0], adapter.connect(**known)


@pytest.mark.parametrize(("echo", "batch_ms"), [(False, 1), (True, 16)])
@pytest.mark.parametrize("case", DEVICES)
def test_it_detects_reads_and_calibrates(case, echo, batch_ms):
    _, bench, device = connected(case, echo=echo, batch_ms=batch_ms)
    assert f"{device.name}-{device.protocol}" == case
    bench.do("move 5150um at 5m/s")
    assert (device.position(), device.status()) == (DEVICES[case][2], [])
    device.set("calibration", -1234)
    device.calibrate()
    assert device.position() == -1234


@pytest.mark.slow
@pytest.mark.parametrize("case", DEVICES)
def test_each_setting_is_written_alone_stored_and_read_as_the_device_has_it(case):
    _, bench, device = connected(case)
    table, values = bench.device.settings.table, bench.device.values
    names = [name for name in device.writable() if name in table and name not in NOT_PLAIN]
    assert {"calibration", "direction"} <= set(names)
    for name in names:
        allowed = table[name][3]
        numbers = range(len(allowed)) if isinstance(allowed[0], str) else allowed
        for number in (numbers[-1], numbers[0]):
            expected = values | {name: number}
            if name in ("calibration", "offset") or (name, number) == ("backup", 1):
                expected["in_service"] = 1
            device.set(name, number)
            assert values == expected
            assert bench.device.settings.saved(name) == number
    for name in set(device.readable()) & set(table):
        assert device.get(name) == device.shown(name, values[name])
    assert not bench.device.programming


@pytest.mark.parametrize("case", DEVICES)
def test_an_invalid_position_is_an_error_with_its_cause_and_never_a_number(case):
    _, bench, device = connected(case)
    bench.do("sensor lifted")
    with pytest.raises(master.PositionInvalid, match="is invalid; .*: check"):
        device.position()
    with pytest.raises(master.BusError, match="sensor"):
        device.calibrate()


@pytest.mark.slow
@pytest.mark.parametrize("case", ONE_A_PROTOCOL)
@settings(max_examples=15)
@given(st.integers(-(2**23), 2**23 - 2), st.lists(st.integers(1, 7), min_size=1), st.booleans())
def test_any_chunking_gives_the_same_value(case, value, chunks, echo):
    set_up, known, _ = DEVICES[case]
    adapter = Adapter(f"{set_up}; set calibration {value}", echo=echo, batch_ms=chunks[0] * 2)
    adapter.chunk = itertools.cycle(chunks).__next__
    assert adapter.connect(protocol=case.partition("-")[2], **known).position() == value


@pytest.mark.slow
@pytest.mark.parametrize("case", ONE_A_PROTOCOL[1:])
def test_no_single_bit_error_in_a_reply_gives_a_wrong_position(case):
    adapter, bench, device = connected(case)
    bench.do("move 5150um at 5m/s")
    for bit in range(8 * {"sikonetz3": 6, "sikonetz4": 5, "s3": 20, "modbus": 9}[device.protocol]):
        place = itertools.count()
        adapter.mangle = lambda byte, b=bit, p=place: [(0, byte ^ (next(p) == b // 8) << b % 8)]
        adapter.sent.clear()
        assert device.position() == DEVICES[case][2]
        assert len(adapter.sent) == 2


@pytest.mark.parametrize("echo", [False, True])
@pytest.mark.parametrize("case", ONE_A_PROTOCOL)
def test_reads_are_tried_three_times_and_writes_once_and_an_echo_is_no_acknowledgement(case, echo):
    adapter, bench, device = connected(case, echo=echo)
    bench.do("power cut")
    adapter.sent.clear()
    with pytest.raises(master.NoAnswer, match="no answer .* check the power"):
        device.position()
    assert len(adapter.sent) == 3
    with pytest.raises(master.NoAnswer, match="The write was not sent"):
        device.set("calibration", 5)  # those replies are still owed
    adapter, bench, device = connected(case, echo=echo)
    bench.do("power cut")
    adapter.sent.clear()
    with pytest.raises(master.NoAnswer, match="may have been carried out"):
        device.set("calibration", 5)
    assert len(adapter.sent) == len(set(adapter.sent))


def test_a_late_reply_is_not_taken_for_the_next():
    adapter = Adapter("asa110h; set calibration 77")
    device = adapter.connect()
    delays_ms = iter([170] * 11 + [60] * 11)
    adapter.mangle = lambda byte: [(next(delays_ms, 0), byte)]
    assert (device.get("calibration"), device.get("zero_point")) == (77, 0)


@pytest.mark.parametrize(
    ("case", "name", "value", "message"),
    [
        ("asa110h-service", "address", 32, "address cannot be '32'; allowed: 1 to 31"),
        ("asa110h-sikonetz3", "ssi_code", "gray", "sikonetz3 cannot set 'ssi_code' .*; allowed: c"),
        ("ap05-service", "target", 100_000, "service cannot carry 100000; allowed: -99999 to 9"),
        ("ap05-sikonetz3", "target", 2**23, "sikonetz3 cannot carry 8388608"),
        ("ap05-sikonetz3", "target", "1.5", "target must be a whole number"),
        ("ma501-s3", "loop_length", 0, "refused loop_length 0, and keeps 100"),
    ],
)
def test_a_bad_value_changes_nothing(case, name, value, message):
    _, bench, device = connected(case)
    before = dict(bench.device.values)
    with pytest.raises(UserError, match=message):
        device.set(name, value)
    assert bench.device.values == before


def test_a_position_reply_with_address_zero_is_accepted():
    adapter = Adapter("ap05; set protocol sikonetz4; set sikonetz4_position_address zero")
    assert adapter.connect(address=1).position() == 0


def test_a_new_protocol_is_acknowledged_in_the_old_one():
    adapter, _, device = connected("ap04s-modbus")
    device.set("protocol", "sikonetz4")
    assert adapter.connect(address=1).protocol == "sikonetz4"


def test_an_ma501_is_not_moved_onto_another():
    device = Adapter("ma501", "ma501; set address 3").connect(address=0, protocol="s3")
    with pytest.raises(master.Refused, match="another device has address 3"):
        device.set("address", 3)


def test_a_broadcast_freezes_all():
    adapter = Adapter("asa110h; dip 1 on", "ap04s; set address 2")
    link = adapter.link()
    devices = [master.connect(link, address, "sikonetz3") for address in (1, 2)]
    master.freeze_all(link)
    for bench in adapter.benches:
        bench.do("move 1mm at 5m/s")
    assert [device.position() for device in devices * 2] == [0, 0, 1000, 100]
