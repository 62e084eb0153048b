import pytest

from adapter import Adapter, misread
from polepitch_tools import master
from polepitch_tools.common.errors import UserError
from polepitch_tools.master.sikonetz3 import Sikonetz3Client


def state(adapter):
    """All that a telegram could change."""
    return [
        (
            dict(device.values),
            device.hardware.flash.programs,
            (device.bus_errors, device.frozen, device.programming, device.slave, device.alignment),
            device.approach.target if device.KEYS else None,
        )
        for device in (bench.device for bench in adapter.benches)
    ]


def scanned(adapter, **options):
    before = state(adapter)
    found = [str(one) for one in master.scan(adapter.link(), **options)]
    assert state(adapter) == before
    return found


def service_at_115200():
    adapter = Adapter("ap05; set protocol sikonetz4")
    adapter.benches[0].device._address_zero = True  # as address 0 at the keys does
    adapter.benches[0].device.apply()
    adapter.bus.run(5e6)
    return adapter


def test_the_uart_model_by_hand():
    # At half the rate, 0x55 is 00 11 00 11 00 | 11 00 11 00 11.
    assert [value for _, value in misread([0x55], (9600, False), (19200, False))] == [0x166, 0xE6]


@pytest.mark.soak
def test_a_mixed_bus_is_found_whole_and_left_as_it_was():
    adapter = Adapter(
        "asa110h; set address 2; dip 1 on",
        "aea111; set address 31; dip 2 on",
        "ap04s; set protocol sikonetz4; set address 30",
        "ap04s; set protocol sikonetz4; set address 24; set resolution 1mm",
        "ma501; set baud 4800",
        "ma501; set baud 19200; set address 19",
        echo=True,
        batch_ms=16,
    )
    shares = []
    assert scanned(adapter, progress=lambda share, _: shares.append(share)) == [
        "asa110h (address 2, sikonetz3, 19200 baud)",
        "aea111 (address 31, sikonetz3, 19200 baud)",
        "ap04s or ap05 (address 24, sikonetz4, 115200 baud)",
        "ap04s (address 30, sikonetz4, 115200 baud)",
        "ma501 (address 19, s3, 19200 baud)",
        "ma501 (address 0, s3, 4800 baud)",
    ]
    assert shares == [n / 189 for n in range(189)]


@pytest.mark.slow
@pytest.mark.parametrize("name", ["asa110h", "aea111", "ap04s", "ap05"])
def test_a_device_in_service_mode_ends_the_scan(name):
    adapter = Adapter(name + "; set protocol service" * name.startswith("ap"))
    adapter.benches[0].do('move 1mm at 5m/s; send "F"')  # someone left off typing
    assert scanned(adapter) == [f"{name} (service, 19200 baud)"]
    before = state(adapter)
    for address in range(1, 32):
        with pytest.raises(master.Garbled, match="a device in Service mode answers"):
            Sikonetz3Client(adapter.link(), address, 19200).identify()
    assert state(adapter) == before
    assert max(map(len, adapter.sent)) == 3


def test_so_does_one_at_115200_baud():
    assert scanned(service_at_115200()) == ["ap05 (service, 115200 baud)"]


@pytest.mark.slow
def test_the_danger_is_real(monkeypatch):
    monkeypatch.setattr(master.search, "_find_service", lambda *_: None)
    adapter = service_at_115200()
    for address in range(1, 32):
        with pytest.raises(master.BusError):
            adapter.connect(address=address, protocol="sikonetz4")
        adapter.benches[0].do('send "\\r"; wait 20ms')
    assert not adapter.benches[0].device.values["calibrated"]  # the first request has no letter
    link = adapter.link()
    link.send(bytes.fromhex("4C 00 00 00 4C"), 115200, True)
    link.settle()
    assert adapter.benches[0].device.values["calibrated"]  # address 12 and code 2 make an L


@pytest.mark.parametrize("options", [{"protocol": "s3"}, {"address": 1}, {"baud": 9600}])
def test_wrong_options_do_not_reach_a_device_in_service_mode(options):
    adapter = Adapter("ap05; set protocol service")
    with pytest.raises(master.Refused, match="ap05 .service, 19200 baud. answers, and would take"):
        adapter.connect(**options)
    assert set(adapter.sent) == {b"\r", b"A0", b"G"}


@pytest.mark.slow
def test_a_scan_finds_modbus_and_leaves_it_as_it_was():
    adapter = Adapter("asa110h; set protocol modbus; set address 12")
    assert scanned(adapter, baud=19200) == ["asa110h (address 12, modbus, 19200 baud)"]


def test_modbus_is_found_at_any_line_setting_and_address():
    adapter = Adapter(
        "ma501; set protocol modbus; set modbus_address 99; set modbus_baud 57600; "
        "set modbus_parity odd"
    )
    assert str(adapter.connect(address=99)) == "ma501 (address 99, modbus, 57600 baud 8O1)"


@pytest.mark.slow
def test_a_slow_reply_in_anothers_turn_is_found():
    adapter = Adapter("ap05; set address 5", "ap05; set address 31")
    adapter.mangle = lambda byte: [(110, byte)]
    assert [one[:16] for one in scanned(adapter, protocol="sikonetz3")] == [
        "ap05 (address 5,",
        "ap05 (address 31",
    ]


def test_two_at_one_address_are_reported():
    (found,) = master.scan(Adapter("ap05", "ap04s").link(), protocol="sikonetz3")
    assert "no two devices share an address" in str(found)


@pytest.mark.parametrize(
    ("set_ups", "options", "message"),
    [
        (["ap05", "ap04s; set address 4"], {}, r"several devices answer \(addresses 1, 4\)"),
        (["ap05"], {"address": 1, "device": "ap04s"}, "ap05 .* answers, which is no ap04s"),
        (["ma501"], {"address": 0, "baud": 4800}, r"no answer .*\(tried s3 at 4800 baud\); check"),
        (
            [],
            {"baud": 300},
            "the baud rate cannot be 300; allowed: 4800, 9600, 19200, 38400, 57600, 115200",
        ),
        ([], {"address": 248}, "there is no address 248"),
        ([], {"device": "ma501", "protocol": "service"}, "cannot be service; allowed: s3"),
    ],
)
def test_connecting_says_what_is_wrong(set_ups, options, message):
    with pytest.raises(UserError, match=message):
        Adapter(*set_ups).connect(**options)


def test_where_the_kind_is_in_doubt_only_what_both_share_is_allowed():
    device = Adapter("ap05; set protocol sikonetz4; set apu 4").connect(address=1)
    assert device.position() == 0
    with pytest.raises(UserError, match="if this is ap04s or ap05; add --device"):
        device.set("resolution", "1mm")


def test_it_keeps_off_a_bus_with_another_master():
    adapter = Adapter("ap05", echo=True)
    adapter.bus.master.write(b"\x81\x16\x97" * 100, 300)
    with pytest.raises(master.Garbled, match="never quiet; stop the other master"):
        adapter.connect()
    assert adapter.sent == [b"\r"]
