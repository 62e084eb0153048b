"""A start that fails blinks its code, keeps the drivers off, and says why. Seen at the pins."""

import sys
from itertools import pairwise

import pytest

import look_alikes
from over_usb import PORT, run_against
from polepitch_tools.benchmarks.figure import ask_console
from polepitch_tools.scenario.player import Player
from polepitch_tools.targets.rp2040.target import PicoTarget
from polepitch_tools.targets.stm32.target import BootedPyboard
from polepitch_tools.toolchain import image, sources, uf2
from support import MS, POLEPITCH, ROOT, Bench

pytestmark = pytest.mark.slow

CFG, ARCHIVE = "polepitch.cfg", "polepitch.bin"


def with_line(line):
    return {CFG: lambda text: text + line}


def powered_pico(edits, board="pico", machine=None):
    """`edits` has a function for each file that is changed. One that gives None removes it."""
    pico = PicoTarget("asa110h", board)
    files = sources.board_files(pico.board, "asa110h", {})
    files |= {name: edit(files.get(name)) for name, edit in edits.items()}
    pico.flash = uf2.flash_of(image.with_files({n: d for n, d in files.items() if d is not None}))
    if machine:
        pico.flash = look_alikes.renamed(pico.flash, machine)
    pico.with_usb = True
    pico.apply_power()
    return pico


def watch_flashes(target, pin):
    lit_ns = []
    target.chip.watch(pin, lambda level: level and lit_ns.append(target.now_ns()))
    return lit_ns


def first_group(target, lit_ns):
    """Counts as a person would: up to the first long pause."""
    for _ in range(80):
        target.run(100 * MS)
        if lit_ns and target.now_ns() - lit_ns[-1] > 700 * MS:
            break
    assert all(450 * MS < later - one < 600 * MS for one, later in pairwise(lit_ns))
    return len(lit_ns)


def assert_drivers_stayed_off(target):
    for name in ("ssi_enable", "rs485_enable"):
        assert not list(target.recording.edges(name, 1))
        assert not target.chip.level(target.pins[name])


def flip_a_bit(data):
    return data[:30_000] + bytes([data[30_000] ^ 4]) + data[30_001:]


def late_exception(main):
    """The sampler, the outputs and the watchdog are all running by then."""
    return main.replace(b"loop.main()", b"loop.Runner = lambda *_: 1 // 0\n    loop.main()")


def little_memory(_):
    return b"import gc\ngc.collect()\nballast = bytearray(gc.mem_free() - 45_000)\n"


def soak(*values):
    return pytest.param(*values, marks=pytest.mark.soak)


@pytest.mark.parametrize(
    ("edits", "code", "reason"),
    [
        ({ARCHIVE: flip_a_bit}, 5, "polepitch.bin is damaged (its CRC is wrong)"),
        soak({ARCHIVE: lambda data: data[:40_000]}, 5, "polepitch.bin is damaged"),
        soak({ARCHIVE: lambda _: b""}, 5, "polepitch.bin is damaged"),
        soak({ARCHIVE: lambda _: None}, 5, "no module named 'firmware'"),
        soak(with_line(b"adress=7"), 2, "polepitch.cfg: unknown setting 'adress'"),
        soak({CFG: lambda _: b"board=uno"}, 2, "board 'uno' is not installed"),
        soak({"boot.py": little_memory}, 4, "MemoryError"),
        soak({"main.py": late_exception}, 6, "ZeroDivisionError"),
    ],
    ids=["bit", "cut", "empty", "missing", "typo", "board", "memory", "late"],
)
def test_on_the_pico(edits, code, reason):
    pico = powered_pico(edits)
    assert first_group(pico, watch_flashes(pico, 25)) == code
    assert_drivers_stayed_off(pico)
    assert not any(channel.active for channel in pico.chip.mcu.dma.channels)
    assert pico.chip.watchdog_resets == 0
    answer = " ".join(ask_console(pico, b"?"))
    assert f"the start failed {code} " in answer
    assert reason in answer
    littlefs = image.open_file_system(pico.chip.flash.contents())
    with littlefs.open("polepitch.log") as log:
        assert reason in log.read()

    pico.chip.console.clear()
    pico.usb.send(b"\x03")
    pico.run(60 * MS)
    assert reason in pico.chip.console.decode()
    assert pico.chip.console.endswith(b">>> ")


@pytest.mark.parametrize(
    ("machine", "board", "remedy"),
    [
        (look_alikes.PICO_2, "pico", "use a Pico"),
        soak(look_alikes.PICO_W, "pico_w", "plain Pico build (RPI_PICO)"),
    ],
)
def test_a_look_alike_is_refused_before_any_driver_is_loaded(machine, board, remedy):
    pico = powered_pico({}, board, machine)
    # "LED" is GPIO 25 in this interpreter. In the Pico W's own it is the LED on the radio.
    assert first_group(pico, watch_flashes(pico, 25)) == 3
    assert remedy in " ".join(ask_console(pico, b"\r"))
    pico.usb.send(b"\x03")
    pico.run(60 * MS)
    pico.usb.send(b"\x01")  # the raw REPL
    pico.run(10 * MS)
    pico.usb.send(b"from firmware import selftest\nselftest.main()\x04")
    pico.chip.console.clear()
    pico.run(150 * MS)
    assert remedy in pico.chip.console.decode()

    no_function = 0x1F
    used = {n for n in range(30) if pico.chip.mcu.gpio[n].function_select != no_function}
    assert used == {2, 5, 20, 25, pico.pins["led_ready"]}
    assert_drivers_stayed_off(pico)


def test_the_refusal_has_no_machine_code_that_a_risc_v_could_not_load():
    for name in ("firmware/polepitch_archive.py", "firmware/__init__.py", "firmware/right_chip.py"):
        assert sources.compile_module(ROOT / name, name, "rp2")[2] >> 2 == 0  # its architecture


def test_the_zero_blinks_its_ws2812_though_the_settings_cannot_be_read():
    pico = powered_pico({CFG: lambda _: b"\xff\x00\x13 garbage"}, "rp2040_zero")
    edges = []
    pico.chip.watch(16, lambda level: edges.append((pico.now_ns(), level)))
    assert first_group(pico, watch_flashes(pico, 20)) == 2
    highs_ns = [end - start for (start, level), (end, _) in pairwise(edges) if level]
    bits = "".join("1" if high_ns > 600 else "0" for high_ns in highs_ns)
    assert all(250 <= high_ns <= 550 or 650 <= high_ns <= 950 for high_ns in highs_ns)
    colours = [int(bits[at : at + 24], 2) for at in range(0, len(bits), 24)]
    assert colours == [0, 0x202020, 0, 0x202020, 0]
    assert_drivers_stayed_off(pico)


@pytest.mark.soak
def test_after_an_install_with_mip_the_board_is_found_in_a_bad_file():
    pico = PicoTarget("asa110h", "pico_w")
    littlefs = image.open_file_system(None)
    files = {f"lib/{n}": path.read_bytes() for n, path in sources.modules(pico.board).items()}
    files |= {"main.py": (ROOT / "firmware/main.py").read_bytes(), CFG: b"oops\nboard = pico_w"}
    for name, data in files.items():
        if "/" in name:
            littlefs.makedirs(name.rpartition("/")[0], exist_ok=True)
        with littlefs.open(name, "wb") as file:
            file.write(data)
    base = uf2.flash_of(image.with_files({}))[: image.FILE_SYSTEM_OFFSET]
    pico.flash = base + bytes(littlefs.context.buffer)
    pico.apply_power()
    radio = watch_flashes(pico, 25)
    assert (first_group(pico, watch_flashes(pico, 19)), radio) == (2, [])


@pytest.mark.soak
def test_signal_says_why_and_flash_gets_in_and_mends_it(capfd):
    pico = powered_pico(with_line(b"adress=7\ncalibration_value 3\nsoftware_version=9\n"))
    pico.run(800 * MS)
    run_against(pico, *POLEPITCH, "signal", "--port", PORT, "--timeout", "5", status=1)
    assert "2 flashes: ValueError: polepitch.cfg:5: write one KEY=VALUE" in capfd.readouterr().err
    mpremote = sys.executable, "-m", "mpremote", "connect", PORT
    assert "polepitch.cfg:5" in run_against(pico, *mpremote, "cat", "polepitch.log")
    printed = run_against(pico, *POLEPITCH, "flash", "--port", PORT, "--device", "asa110h")
    assert "Factory settings: software_version=9\n" in printed
    assert "adress=7 (unknown setting 'adress')" in capfd.readouterr().err
    Bench("device asa110h; power on; move 515um; expect ssi 0x302", player=Player(lambda _: pico))


def powered_pyboard(settings=(), machine=None, missing=None):
    pyboard = BootedPyboard("asa110h")
    pyboard.factory.update(settings)
    pyboard.install({name: data for name, data in pyboard.files().items() if name != missing})
    if machine:  # of the same length, so nothing in the interpreter moves
        pyboard.flash = pyboard.flash.replace(b"PYBv1.1 with STM32F405RG", machine)
    pyboard.apply_power()
    return pyboard


@pytest.mark.parametrize(
    ("options", "code", "reason"),
    [
        ({"settings": {"address": "99"}}, 2, "address cannot be '99'"),
        ({"settings": {"board": "pybord"}}, 2, "board 'pybord' is not installed"),
        ({"settings": {"device": "ap05"}}, 2, "installed for the asa110h"),
        ({"machine": b"PYBLITE with STM32F411RE"}, 3, "use a board with the STM32F405"),
        ({"missing": "polepitch_loop1.mpy"}, 5, "polepitch_loop1"),
    ],
    ids=["value", "board", "device", "chip", "missing"],
)
def test_on_the_pyboard(options, code, reason):
    pyboard = powered_pyboard(**options)
    assert first_group(pyboard, watch_flashes(pyboard, "B4")) == code
    assert_drivers_stayed_off(pyboard)
    assert reason in pyboard.chip.console.decode()
    assert reason in pyboard.chip.execute("print(open('polepitch.log').read())")
    assert pyboard.chip.resets == []
    pyboard.cut_power()
