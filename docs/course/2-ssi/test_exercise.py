import pytest
from lesson import play


@pytest.mark.parametrize("position", [0, 515, -1, -515, 8388607, -8388608])
def test_a_frame_from_the_device(yours, position):
    player = play(f"device asa110h; set calibration {position}; power on")
    assert yours.position_of(player.target.read_ssi()) == position
