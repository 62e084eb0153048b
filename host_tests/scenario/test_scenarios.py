import pytest

from polepitch.protocols import s3, service, sikonetz3, sikonetz4
from polepitch_tools.common import profiles
from polepitch_tools.scenario import parser, player, run
from support import MS, SCENARIOS

FILES = sorted(path.name for path in SCENARIOS.glob("*.scn"))
LONG = ("signal-", "lost-", "plant-")
# The last test plays these on the host, so they need not be played twice.
PLAYED_FOR_THEIR_COMMANDS = ("aea111-monitoring", "ma501-panel") + tuple(
    f"{device}-commands" for device in profiles.all_profiles()
)
ON_THE_PICO = ["asa110h-outputs.scn", "asa110h-sikonetz3.scn"]
ON_THE_PICO += [name for name in FILES if name.startswith("pico-")]


def play(name, target):
    run.play(parser.parse_file(SCENARIOS / name), name, target)


@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, marks=[pytest.mark.slow] * (n.startswith(LONG) or "-panel" in n))
        for n in FILES
        if not n.startswith(PLAYED_FOR_THEIR_COMMANDS)
    ],
)
def test_on_the_host(name):
    play(name, "host")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=[pytest.mark.soak] * n.startswith("signal-")) for n in FILES]
)
def test_on_micropython(name):
    play(name, "micropython")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",  # the AP05 differs from the AP04S in nothing that a chip could show
    [pytest.param(n, marks=[pytest.mark.soak] * (n == "pico-ap05.scn")) for n in ON_THE_PICO],
)
def test_on_the_emulated_pico(name):
    play(name, "rp2040")


@pytest.mark.soak
@pytest.mark.parametrize("target", ["rp2040", "stm32"])
@pytest.mark.parametrize("name", [n for n in FILES if n.startswith(LONG)])
def test_signals_and_plant_life_on_the_chips(name, target):
    play(name, target)


@pytest.mark.soak
@pytest.mark.parametrize("device", ["ap04s", "ap05", "ma501"])
def test_each_indicator_command_on_the_emulated_pico(device):
    play(f"{device}-commands.scn", "rp2040")


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        pytest.param(n, marks=[pytest.mark.soak] * (n not in ON_THE_PICO))
        for n in FILES
        if not n.startswith(LONG)
    ],
)
def test_on_the_stm32_model(name, monkeypatch):
    if name == "modbus.scn":  # the timeout that docs/protocols/modbus.md gives for a pyboard
        monkeypatch.setattr(player, "_REPLY_WITHIN_NS", 250 * MS)
    play(name, "stm32")


def commands_of(profile):
    commands = {("service", row[0], row[1]) for row in profile.SERVICE}
    commands |= {("sikonetz3", row[0]) for row in profile.SIKONETZ3}
    commands |= {("sikonetz4", row[0], write) for row in profile.SIKONETZ4 for write in (0, 1)}
    commands |= {("s3", row[0]) for row in profile.S3 if row[0][1:] != b"P"}
    return commands | {("s3", b"%cP%02d" % (c, r[0])) for r in profile.S3_PARAMETERS for c in b"RW"}


@pytest.mark.slow
@pytest.mark.parametrize("device", profiles.all_profiles())
def test_some_scenario_carries_out_each_command(device, monkeypatch):
    done = set()

    def note(protocol, method, name_of):
        original = getattr(protocol, method)

        def noting(slave, argument):
            length = original(slave, argument)
            done.add(name_of(argument, bytes(slave.request), bytes(slave.reply[:length])))
            return length

        monkeypatch.setattr(protocol, method, noting)

    for method in ("_read", "_write"):
        note(
            service.Service, method, lambda row, _, reply: reply != b"?\r" and ("service", *row[:2])
        )
    note(sikonetz3.Sikonetz3, "receive", lambda _, __, reply: reply and ("sikonetz3", reply[1]))
    note(
        sikonetz4.Sikonetz4,
        "receive",
        lambda _, ask, reply: (
            reply and reply[0] < 0x80 and ("sikonetz4", ask[0] >> 5 & 3, ask[0] >> 7)
        ),
    )
    note(
        s3.S3, "receive", lambda _, __, r: r and ("s3", r[4:6] + (r[7:9] if r[5] == 0x50 else b""))
    )
    for name in FILES:
        if name.startswith(device):
            play(name, "host")
    assert commands_of(profiles.profile(device)) - done == set()
