"""Generated programs print the same linked and unlinked, or the linker says where it stops."""

import re
import subprocess
import tempfile
from random import Random
from unittest import mock

import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from linker_programs import HAZARDS, Writer, on_cpython, on_micropython, write
from polepitch_tools.toolchain import linker, micropython
from polepitch_tools.toolchain.linker import foreign, rename
from polepitch_tools.toolchain.linker.errors import LinkError

RANDOMS = st.randoms(use_true_random=True)  # hypothesis seeds them, and a seed cannot shrink


def link(sources, chosen=None, end="app.started"):
    """Each module goes into a part of its own, so that many names cross from one to another."""
    chosen = {"Plug": "plug"} if chosen is None else chosen
    with (
        tempfile.TemporaryDirectory() as folder,
        mock.patch.dict(linker.split.__globals__, _MOST_FUNCTIONS=(0,)),
    ):
        files = write(folder, sources)
        linked = linker.link(files, "app", chosen, set(), "linked", {}, {"seldom": "job"}, end)
    return {f"{name}.py": source for name, source in linked.items()}


def compare(random, also_on_micropython):
    sources = Writer(random).program()
    linked = link(sources)  # these keep to the subset, so a refusal is a failure too
    assert on_cpython(linked, "linked") == on_cpython(sources, "app")
    if also_on_micropython:
        unix = micropython.unix_port()
        assert on_micropython(unix, linked, "linked", "-O3") == on_micropython(unix, sources, "app")


@pytest.mark.slow
@settings(max_examples=8, phases=[Phase.generate])
@given(RANDOMS)
def test_a_linked_program_prints_the_same(random):
    compare(random, also_on_micropython=True)


@pytest.mark.soak
@settings(max_examples=200, phases=[Phase.generate])
@given(RANDOMS, st.booleans())
def test_many_linked_programs_print_the_same(random, also_on_micropython):
    compare(random, also_on_micropython)


def test_an_object_in_one_class_does_not_taint_the_same_name_in_another():
    seldom = "class B:\n    size = 1\n    twice = 2 * size\ndef job():\n    return B.twice"
    app = (
        "def make():\n    return 3\nclass A:\n    size = make()\nimport seldom\n"
        "def main():\n    print(A.size, seldom.job())"
    )
    sources = {"app.py": app, "seldom.py": seldom}
    assert on_cpython(link(sources, {}, ""), "linked") == on_cpython(sources, "app")


@pytest.mark.parametrize("hazard", HAZARDS)
def test_what_it_cannot_prove_stops_the_build_at_its_line(hazard):
    sources = Writer(Random(hazard)).program(hazard)
    assert on_cpython(sources, "app")  # it is sound Python
    with pytest.raises(LinkError) as refusal:
        link(sources)
    file, number = re.match(r"(\w+\.py):(\d+): \w*", str(refusal.value)).groups()
    line = sources[file].split("\n")[int(number) - 1].strip()
    assert line in [*"\n".join(HAZARDS[hazard]).replace("    ", "").split("\n"), "import app"]


@pytest.mark.slow
@pytest.mark.parametrize(
    ("top", "line", "printed"),
    [
        # The attribute of a module, and of an object whose type the linker cannot know.
        ("import time\nclass A:\n    def __init__(self):\n        self.time_ns = time.time_ns",
         "print(A().time_ns() > 0)", "True"),
        ("class A:\n    def to_bytes(self, n):\n        return n.to_bytes(1, 'big')",
         "print(A().to_bytes(65))", "b'A'"),
        ("class A:\n    n_um = 1\n    def up(self):\n        self.n_um += 1\n        return 2",
         "print(A().up())", "2"),
        ("from micropython import const\ndef f():\n    return N\nN = const(-2)",
         "print(f() ** 2, N ** 2)", "4 4"),
        ("from micropython import const\nT = const('app')", "print(T)", "app"),
        ("SETTINGS = ((1, 'kept'),)", "print(SETTINGS[0][1])", "kept"),
        ("def f():\n    from other import N\n    return N", "print(f())", "5"),
        ("def f(**given):\n    return g(**given)\ndef g(n_um):\n    return n_um",
         "print(f(n_um=3))", "3"),
        ("class A:\n    def __iter__(self):\n        return self\n"
         "    def __next__(self):\n        return 1\n    def send(self, n):\n        return n\n"
         "def g():\n    yield from A()\ndef f():\n    one = g()\n    next(one)\n"
         "    return getattr(one, 'send')(4)", "print(f())", "4"),
    ],
)  # fmt: skip
def test_cases_with_a_known_answer(top, line, printed):
    app = f"{top}\ndef started():\n    pass\ndef main():\n    started()\n    {line}"
    assert on_cpython(link({"app.py": app, "other.py": "N = 5"}, {}), "linked") == f"{printed}\n"


@pytest.mark.parametrize(
    ("files", "why"),
    [
        ({"seldom.py": "SEEN = []\ndef job():\n    SEEN.append(1)"}, "seldom.py:1: .*made anew"),
        ({"seldom.py": "class A:\n    n = 0\ndef job():\n    A.n += 1"}, "seldom.py:4: .*another"),
        ({"seldom.py": "import io\nclass A(io.IOBase):\n    pass"}, "seldom.py:2: derive only"),
        ({"seldom.py": "def job():\n    return nobody"}, "seldom.py:2: nobody is not defined"),
        ({"seldom.py": "import collections"}, "seldom.py:1: no module collections"),
        ({"seldom.py": "def job(:"}, "seldom.py:1: "),
        (
            {
                "seldom.py": "from polepitch.t import first\ndef job():\n    return first()",
                "polepitch/t.py": "from micropython import const\nMEANING = const(1)\n"
                "SETTINGS = ((1, 'why'),)\ndef first():\n    return SETTINGS[0][MEANING]",
            },
            "polepitch/t.py:5: .*no meanings",
        ),
    ],
)
def test_refusals_in_other_modules(files, why):
    job = "seldom.job()" if "job():" in files["seldom.py"] else "pass"
    with pytest.raises(LinkError, match=why):
        link(files | {"app.py": f"import seldom\ndef main():\n    {job}"}, {}, "")


def test_loading_must_not_need_what_a_later_part_hands_over():
    sources = Writer(Random(1)).program()
    sources["plug.py"] += "def unused():\n    pass\nEARLY = base.load()\n"
    with pytest.raises(LinkError, match=r"plug.py:7: this may need"):
        link(sources)


def test_running_out_of_short_names_stops_the_build():
    with (
        mock.patch.object(rename, "cheap_names", lambda: iter("xyz")),
        pytest.raises(LinkError, match=r"app.py:\d+: no short name is left"),
    ):
        link(Writer(Random(1)).program())


def test_every_attribute_that_micropython_shows_is_known_as_its_own():
    listing = f"""
things = [0, 0.0, "", b"", bytearray(), memoryview(b""), [], {{}}, set(), OSError()]
things.append(n for n in "")
for name in {sorted(foreign.MODULES - {"rp2", "atexit"})}:
    module = __import__(name)
    things += [module] + [getattr(module, member) for member in dir(module)]
print(*[name for thing in things for name in dir(thing)])
"""
    names = subprocess.check_output([micropython.unix_port(), "-c", listing], text=True).split()
    assert "ticks_us" in names
    assert {name for name in names if not foreign.may_have(name)} == set()
