import pytest


def flash_with(*records):
    return b"".join(record.ljust(8, b"\xff") for record in records).ljust(64, b"\xff")


def test_blank_flash(yours):
    assert yours.newest(flash_with()) is None


@pytest.mark.parametrize("written", range(9))
def test_a_cut_leaves_the_old_or_the_new(yours, written):
    flash = flash_with(yours.record(1), yours.record(2), yours.record(3)[:written])
    assert yours.newest(flash) == (3 if written == 8 else 2)


def test_a_save_after_a_cut(yours):
    assert yours.newest(flash_with(yours.record(1), yours.record(2)[:5], yours.record(3))) == 3
