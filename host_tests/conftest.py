import pytest
from hypothesis import settings

# The same examples on every run, and no limits on wall-clock time.
settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """Tests that share an emulated board run in one process, and the slow ones start first."""
    for item in items:
        if "pico" in item.fixturenames:
            item.add_marker(pytest.mark.slow)
            item.add_marker(pytest.mark.xdist_group(item.module.__name__))
    items.sort(key=lambda item: item.path.name != "test_flash.py")  # the longest of all
    items.sort(key=lambda item: item.get_closest_marker("slow") is None)
