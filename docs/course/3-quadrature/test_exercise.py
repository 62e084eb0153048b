import pytest


def states(text):
    return [(int(a), int(b)) for a, b in text.split()]


@pytest.mark.parametrize(
    ("text", "edges"),
    [("00 10 11 01 00 10", 5), ("00 01 01 11 10", -3), ("11 01 11 01 11", 0)],
    ids=["forwards", "backwards", "chatter"],
)
def test_counting(yours, text, edges):
    assert yours.count(states(text)) == edges


def test_an_illegal_step(yours):
    with pytest.raises(ValueError):
        yours.count(states("00 10 01"))
