import signal

import pytest
import serial

from simulator import Sim
from support import checked, polepitch


def ask(sim, request, length):
    with serial.Serial(sim.port, 19200, timeout=20) as port:
        port.write(request)
        return port.read(length)


def test_programs_and_the_prompt_reach_the_same_device():
    with Sim("--device asa110h --set address=7 --dip 1") as sim:
        sim.do("move 515um; # a comment;")
        assert ask(sim, bytes.fromhex("87 16 91"), 6) == bytes.fromhex("07 16 03 02 00 10")
        assert sim.ask("expect ssi 1") == "error: expected ssi 0x000001, but got ssi 0x000302"
        assert sim.ask("jump").startswith("error: unknown step 'jump'")
        sim.do("device asa110h; dip 1 on; power on")
        assert ask(sim, checked(0x81, 0x16), 6) == checked(1, 0x16, 0, 0, 0)
        sim.do("quit")
        assert sim.process.wait(60) == 0


def test_it_outlasts_its_input_and_ends_at_ctrl_c():
    with Sim("--device asa110h") as sim:
        sim.process.stdin.close()
        sim.process.stdin = None
        assert ask(sim, b"Z\r\nX", 17) == b"+00000000>\r0x00>\r"
        sim.process.send_signal(signal.SIGINT)
        assert sim.process.wait(60) == 0


def test_an_acknowledged_write_outlasts_a_killed_simulator(tmp_path):
    with Sim("--device asa110h --state", tmp_path) as sim:
        assert ask(sim, b"F3+00000042", 2) == b">\r"
        assert (
            "another simulator" in polepitch("sim", "--device=asa110h", "--state", tmp_path).stderr
        )
        sim.process.kill()
    with Sim("--device asa110h --state", tmp_path) as sim:
        assert ask(sim, b"E3", 11) == b"+00000042>\r"


@pytest.mark.slow
@pytest.mark.parametrize(
    ("backup", "position"), [("battery", b"+00000300"), ("none", b"+99999999")]
)
def test_only_a_battery_keeps_the_count_between_runs(tmp_path, backup, position):
    arguments = f"--device asa110h --set backup={backup} --state", tmp_path
    with Sim(*arguments) as sim:
        sim.do('move 1mm; send "S00000"; expect ">\\r"; move 1300um')
    with Sim(*arguments) as sim:
        assert ask(sim, b"Z", 9) == position


def test_a_damaged_state_is_named_and_left_alone(tmp_path):
    (tmp_path / "1-asa110h.json").write_text("{")
    done = polepitch("sim", "--device", "asa110h", "--state", tmp_path)
    assert (done.returncode, "1-asa110h.json is damaged" in done.stderr) == (2, True)
    assert (tmp_path / "1-asa110h.json").read_text() == "{"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--device asa", "unknown device 'asa'; allowed: "),
        ("--device asa110h --set address=99", "allowed: 1 to 31"),
        ("--device asa110h --set address", "'address' is not KEY=VALUE"),
        ("--device asa110h --dip 9", "allowed: 1 to 6"),
    ],
)
def test_a_bad_option_gets_one_line(arguments, message):
    done = polepitch("sim", *arguments.split())
    assert (done.returncode, done.stdout, done.stderr.count("\n")) == (2, "", 1)
    assert message in done.stderr
