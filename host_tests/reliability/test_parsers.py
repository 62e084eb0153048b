import subprocess
import sys

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import fuzz
import modbus_wire
from polepitch.protocols import s3, sikonetz3, sikonetz4, template
from polepitch_tools.scenario import parser
from support import MS, ROOT, SCENARIOS, Bench, checked

INT24 = st.integers(-(2**23), 2**23 - 1)


def s3_frame(text):
    body = checked(*text.encode(), 0x80)
    return b"\x02" + body[:-1] + bytes([body[-1] | 0x80, 3])


def three_bytes(value, order):
    return value.to_bytes(3, order, signed=True)


# For each protocol: a device ready for a write, the write of a calibration value, and its reply.
WRITES = {
    "service": (
        "ap05; set protocol service; power on",
        lambda value: (b"F1%+09d" % value, b">\r"),
    ),
    "sikonetz3": (
        "asa110h; dip 1 on; power on; send 81 32 B3; expect 81 32 B3",
        lambda value: (checked(1, 0x28, *three_bytes(value, "little")),) * 2,
    ),
    "sikonetz4": (
        "ap04s; set protocol sikonetz4; power on",
        lambda value: tuple(checked(first, *three_bytes(value, "big")) for first in (0xA1, 0x21)),
    ),
    "s3": (
        "ma501; power on",
        lambda value: (s3_frame(f"00XWP{'-' if value < 0 else '+'}07{abs(value):08}"),) * 2,
    ),
}


@pytest.mark.slow
@pytest.mark.parametrize("protocol", WRITES)
@settings(max_examples=25)
@given(INT24, st.lists(st.integers(0, 9000), min_size=20, max_size=20))
def test_a_write_works_with_any_pauses_below_the_gap(protocol, value, pauses_us):
    set_up, write = WRITES[protocol]
    bench, (request, reply) = Bench(f"device {set_up}"), write(value)
    for byte, pause_us in zip(request, pauses_us):
        bench.player.wait(pause_us * 1000 if pause_us % 2 else 0)
        bench.player.send([byte])
    assert bytes(bench.player.receive()) == reply
    assert bench.device.values["calibration"] == value


@pytest.mark.parametrize(
    "protocol", ["sikonetz3", "sikonetz4", pytest.param("s3", marks=pytest.mark.soak)]
)
@settings(max_examples=8)
@given(INT24.filter(bool))
@pytest.mark.slow
def test_every_single_bit_error_in_a_write_is_refused(protocol, value):
    set_up, write = WRITES[protocol]
    bench, (request, reply) = Bench(f"device {set_up}"), write(value)
    before = dict(bench.device.values)
    for bit in range(8 * len(request)):
        spoiled = list(request)
        spoiled[bit // 8] ^= 1 << bit % 8
        bench.player.send(spoiled)
        bench.player.wait(13 * MS)
        assert bench.device.values == before
        assert bytes(bench.target.received) != reply


@given(st.integers(1, 31), st.integers(0, 255), INT24)
def test_the_codecs_agree_with_the_manuals_layout(address, command, value):
    out = bytearray(20)
    telegram = checked(address, command, *three_bytes(value, "little"))
    assert out[: sikonetz3.encode(out, address, command, value)] == telegram
    assert sikonetz3.value_of(telegram) == value
    telegram = checked(address | (command & 3) << 5, *three_bytes(value, "big"))
    assert out[: sikonetz4.encode(out, address, command & 3, value)] == telegram
    assert (sikonetz4.code_of(telegram), sikonetz4.value_of(telegram)) == (command & 3, value)
    frame = s3_frame(f"{address:02}XWP{'-' if value < 0 else '+'}{command % 16:02}{abs(value):08}")
    assert out[: s3.encode(out, address, b"WP", command % 16, value)] == frame
    assert (s3.is_intact(frame), s3.address_of(frame), s3.value_of(frame)) == (True, address, value)
    assert out[: template.encode(b"+########>", value, out)] == b"%+09d>" % value
    assert template.decode(b"+########>", b"%+09d>" % value) == value


def requests_in_the_scenarios():
    steps = [step for path in sorted(SCENARIOS.glob("*.scn")) for step in parser.parse_file(path)]
    return sorted({bytes(b & 0xFF for b in s.arguments[0]) for s in steps if s.action == "send"})


REQUESTS = requests_in_the_scenarios()
LINES = sorted(
    {line for path in SCENARIOS.glob("*.scn") for line in path.read_bytes().split(b"\n")}
)
WORDS = sorted({word for line in LINES if line[:1] != b"#" for word in line.split()})


@pytest.mark.parametrize("protocol", fuzz.SET_UPS)
@given(st.lists(st.sampled_from(REQUESTS) | st.binary(max_size=6) | st.just(b"\xfe"), max_size=12))
def test_no_input_upsets_a_slave(protocol, pieces):
    fuzz.feed(protocol, b"".join(pieces))


@given(
    st.sampled_from([3, 4, 6, 16]),
    st.integers(0, 345),
    st.lists(st.integers(-3, 3) | st.integers(-(2**31), 2**31 - 1), min_size=1, max_size=4),
)
def test_no_well_formed_request_upsets_modbus(function, first, values):
    requests = {6: modbus_wire.write_word(first, values[0]), 16: modbus_wire.write(first, *values)}
    other = modbus_wire.read(first, values[0] & 0x7F, function=function)
    fuzz.feed("modbus", requests.get(function, other))


@settings(max_examples=500)
@given(st.lists(st.sampled_from(WORDS) | st.binary(max_size=4), max_size=6))
def test_no_input_upsets_the_readers_of_files(words):
    fuzz.read_files(b" ".join(words))


@pytest.mark.soak
@pytest.mark.parametrize("name", [*fuzz.SET_UPS, "files"])
def test_fuzzing_finds_no_exception_growth_or_hang(name, tmp_path):
    for number, seed in enumerate(LINES if name == "files" else REQUESTS):
        (tmp_path / str(number)).write_bytes(seed)
    limits = ["-runs=100000", "-seed=1", "-max_len=128", "-timeout=10", "-rss_limit_mb=600"]
    command = [sys.executable, ROOT / "host_tests/fuzz.py", name, *limits, tmp_path]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout + done.stderr[-3000:]
    assert "Done 100000 runs" in done.stderr
