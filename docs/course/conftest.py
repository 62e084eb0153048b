import sys
from pathlib import Path

import pytest

sys.path.insert(0, str(Path(__file__).parent))


def pytest_addoption(parser):
    parser.addoption("--solutions", action="store_true", help="test solution.py, not exercise.py")


@pytest.fixture
def yours(request):
    import lesson

    name = "solution" if request.config.getoption("--solutions") else "exercise"
    return lesson.load(int(request.path.parent.name[0]), name)
