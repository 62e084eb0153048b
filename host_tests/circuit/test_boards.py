import shutil
from dataclasses import replace

import pytest

from polepitch_tools.common.errors import UserError
from polepitch_tools.scenario.player import Player
from polepitch_tools.targets.rp2040.target import PicoTarget
from polepitch_tools.toolchain import pin_map, sources
from support import ROOT, Bench


@pytest.mark.parametrize(
    ("name", "change", "problem"),
    [
        ("pico", {"led_red": 16}, "led_green and led_red are both on 16"),
        ("pico", {"led_red": 23}, "led_red is on 23, which the board does not bring out"),
        ("pico", {"led_red": 25}, "led_red is on 25, which the board does not bring out"),
        ("pico", {"led_red": "17"}, "led_red is on '17', which"),
        ("pico", {"led_blue": 1}, "led_blue is no signal"),
        ("pico", {"sin": 27, "cos": 26}, "sin cannot be on 27: it needs ADC channel 0 (26)"),
        ("pico", {"rs485_tx": 4, "ssi_data": 0}, "rs485_tx cannot be on 4: it needs UART0's TX"),
        ("pico", {"quadrature_a": 7, "quadrature_b": 6}, "it needs the pin after quadrature_a"),
        ("pico", {"display_scl": 11, "switch_2": 9}, "it needs the SCL of the same I2C"),
        ("pico_w", {"led_ready": 25}, "led_ready is on 25, which the board does not bring out"),
        ("pico_w", {"track_data": 8}, "display_sda and track_data are both on 8"),
        ("pyboard", {"battery": "C5"}, "battery cannot be on C5: it needs ADC 3"),
        ("pyboard", {"ssi_clock": "C3"}, "it needs channel 1 of timer 8 (C6)"),
        ("pyboard", {"quadrature_b": "C3"}, "it needs the port of quadrature_a"),
    ],
)
def test_a_pin_map_that_cannot_work(name, change, problem):
    board = sources.board(name)
    assert problem in "; ".join(pin_map.problems(replace(board, pins=board.pins | change)))


@pytest.mark.slow
def test_a_new_board_is_just_a_folder(tmp_path, monkeypatch):
    for folder in ("firmware", "boards/pico"):
        shutil.copytree(ROOT / folder, tmp_path / folder.replace("pico", "mine"))
    monkeypatch.setattr(sources, "ROOT", tmp_path)
    assert b"/boards/mine/pins.mpy" in sources.archive(sources.board("mine"))
    (tmp_path / "boards/mine/pins.py").write_text('CHIP = "rp2"\nPINS = {"sin": 26}')
    with pytest.raises(UserError, match="boards/mine/pins.py: rs485_tx has no pin; rs485_rx has"):
        sources.board("mine")
    (tmp_path / "boards/mine/board.toml").write_text("title = 1")
    with pytest.raises(UserError, match="boards/mine: 'part' is missing"):
        sources.board("mine")


@pytest.mark.slow
def test_the_rp2040_zeros_image_works_at_its_own_pins():
    player = Player(lambda device: PicoTarget(device, "rp2040_zero"))
    bench = Bench("device asa110h; dip 2 on; power on; move 515um", player=player)
    bench.do('expect ssi 515; expect quadrature 515; send "Z"; expect "+00000515>\\r"')


@pytest.mark.slow
@pytest.mark.parametrize(
    ("device", "steps"),
    [
        # Each uses GPIO 9 in its own way: for the code track, and for the display.
        ("aea111", 'dip 1 on; move 12345um; power on; wait 20ms; send "Z"; expect "+0012345>\\r"'),
        pytest.param(
            "ap04s", 'power on; move 1mm; expect display "100" "0" left', marks=pytest.mark.soak
        ),
    ],
    ids=["aea111", "ap04s"],
)
def test_the_pico_ws_image_works_and_leaves_the_radios_pins_alone(device, steps):
    pico = PicoTarget(device, "pico_w")
    Bench(f"device {device}; {steps}", player=Player(lambda _: pico))
    no_function = 0x1F
    assert {pico.chip.mcu.gpio[n].function_select for n in (23, 24, 25, 29)} == {no_function}
