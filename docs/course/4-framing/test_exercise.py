import pytest


@pytest.mark.parametrize(
    ("bursts", "good"),
    [
        (["871691 071603020010"], ["871691", "071603020010"]),
        (["0128", "811697"], ["811697"]),
        (["811600 821694", "831695"], ["831695"]),
    ],
    ids=["back to back", "broken off", "spoiled"],
)
def test_a_recording(yours, bursts, good):
    recording = [
        (50 * number + at / 2, byte)
        for number, burst in enumerate(bursts)
        for at, byte in enumerate(bytes.fromhex(burst))
    ]
    assert yours.telegrams(recording) == [bytes.fromhex(text) for text in good]
