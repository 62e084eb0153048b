import pytest

from adapter import Adapter
from polepitch_tools.common.errors import UserError
from polepitch_tools.master import backup
from support import ROOT

UNUSUAL = {
    "asa110h": "set direction down; set calibration -5; set start_message on",
    "aea111": "set direction down; set range_limit 123456; set filter off",
    "ap04s": "set loop positive; set rotated on; set resolution 0.01in; set green_led off",
    "ap05; set protocol service": "set direction cw; set reset_key off; set apu 99; set loop cw",
    "ma501": "set direction up; set factor 12345; set loop_length -7; set backup none",
    "asa110h; set protocol modbus": "set direction down; set ssi_bits 13; set reply_delay_us 50",
}


def connect(adapter):
    device = adapter.benches[0].device
    is_service = type(device.slave).__name__ == "Service"
    return adapter.connect(address=None if is_service else device.values["address"])


def restored(adapter, path, **options):
    return list(backup.restore(connect(adapter), backup.read(path), **options))


@pytest.mark.slow
@pytest.mark.parametrize("kind", UNUSUAL)
def test_a_fresh_device_takes_on_the_settings_of_another(kind, tmp_path):
    old, new = Adapter(f"{kind}; {UNUSUAL[kind]}"), Adapter(kind)
    if kind == "aea111":
        old.benches[0].do('move 3mm at 1m/s; send "S00000"; expect ">\\r"')
    (tmp_path / "a").write_text(backup.make(connect(old)))
    assert len(restored(new, tmp_path / "a")) == UNUSUAL[kind].count("set ") + (kind == "aea111")
    new.benches[0].do("power cut; power on")
    if kind in ("asa110h", "aea111"):  # a fresh one obeys its DIP switches once
        assert new.benches[0].device.values["direction"] == 1
    history = {"in_service": None}  # a factory setting puts no device into service; a write does
    assert new.benches[0].device.values | history == old.benches[0].device.values | history
    assert restored(new, tmp_path / "a") == []


def test_a_backup_of_version_1_opens_whole():
    adapter = Adapter("ap04s")
    restored(adapter, ROOT / "host_tests/fixtures/backup-1.txt")
    values = adapter.benches[0].device.values
    names = ("calibration", "decimals", "direction", "loop", "resolution", "window", "red_led")
    assert [values[name] for name in names] == [-1500, 2, 1, 2, 1, 12, 0]


def file_with(tmp_path, lines, start="format = polepitch-backup 1\ndevice = ma501\n", end="end\n"):
    (tmp_path / "b").write_text(start + lines.replace(";", "\n") + "\n" + end)
    return tmp_path / "b"


def test_the_address_moves_only_when_asked(tmp_path):
    adapter, path = Adapter("ma501"), file_with(tmp_path, "address=9;baud=19200;offset=5")
    values = adapter.benches[0].device.values
    restored(adapter, path)
    assert (values["address"], values["baud"], values["offset"]) == (0, 9600, 5)
    restored(adapter, path, with_address=True)
    adapter.benches[0].do(
        'power cut; power on; line 19200 8N1; send 02 "09XWC+0000000000" 80 check 03'
    )
    assert adapter.benches[0].player.receive()


@pytest.mark.parametrize(
    ("lines", "options", "message"),
    [
        ("offset=5;window=0", {}, "b:4: window cannot be '0'; allowed: 1 to 9999"),
        ("offset=5;offset=6", {}, "b:4: offset is set twice"),
        ("offset=5;colour=red", {}, "b:4: unknown setting 'colour'; allowed: address"),
        ("offset=5;zero_point=1", {}, "b:4: unknown setting 'zero_point'"),
        ("offset 5", {}, "b:3: write one 'name = value' a line"),
        ("offset=5", {"end": ""}, "its last line is not 'end'; is it cut short"),
        ("offset=5", {"start": ""}, "is no backup"),
        ("offset=5", {"start": "format = polepitch-backup 2\n"}, "this release does not know"),
        ("offset=5", {"start": "format = polepitch-backup 1\n"}, "'device = NAME' is missing"),
        ("offset=5", {"start": "format=polepitch-backup 1\ndevice=ap05\n"}, "is of an ap05, not"),
        ("offset=5;period_um=2000", {}, "s3 cannot set period_um, so nothing was written"),
    ],
)
def test_a_bad_file_writes_nothing(lines, options, message, tmp_path):
    adapter = Adapter("ma501")
    with pytest.raises(UserError, match=message):
        restored(adapter, file_with(tmp_path, lines, **options))
    assert not any(b"XW" in request for request in adapter.sent)
