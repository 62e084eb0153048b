import pytest


def test_forwards_over_a_boundary(yours):
    assert yours.unwrap([800, 990, 10, 385]) == [800, 990, 1010, 1385]


def test_backwards_below_zero(yours):
    assert yours.unwrap([5, 995, 700, 400, 100, 900]) == [5, -5, -300, -600, -900, -1100]


@pytest.mark.parametrize("place_um", [376, 500, 624])
def test_a_step_that_is_too_long(yours, place_um):
    with pytest.raises(ValueError):
        yours.unwrap([0, place_um])
