"""The emulator compiled for this Python, against the one in its wheel."""

import multiprocessing
import os
import subprocess
import sys

import pytest

from polepitch_tools.benchmarks.figure import powered
from polepitch_tools.toolchain import micropython

BOOT = """
import hashlib, sys, sysconfig
sysconfig.get_config_vars()["LDSHARED"] = sys.argv[1] or sysconfig.get_config_var("LDSHARED")
from polepitch_tools.targets.rp2040.target import PicoTarget
from rp2040py.native import _cortex_m0_core
pico = PicoTarget("asa110h")
pico.apply_power()
pico.run(60e6)
mcu = pico.chip.mcu
print(_cortex_m0_core.__file__)
print(mcu.core.cycles, mcu.core.pc, hashlib.sha256(mcu.sram).hexdigest())
"""


def boot(compiler="", **environment):
    command = [sys.executable, "-c", BOOT, compiler]
    done = subprocess.run(command, env=os.environ | environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return *done.stdout.splitlines(), done.stderr


@pytest.mark.soak
def test_without_a_working_compiler_the_wheels_core_gives_the_same(tmp_path):
    base = str(micropython.pico_uf2())
    core, state, _ = boot()
    assert "site-packages" not in core
    for compiler, complains in (("no-such-compiler", False), ("false", True)):
        core, same, said = boot(compiler, POLEPITCH_CACHE=str(tmp_path), MICROPYTHON_UF2=base)
        assert ("site-packages" in core, same, "runs slower" in said) == (True, state, complains)


@pytest.mark.slow
def test_our_loop_leaves_the_chip_as_rp2040pys_own_does():
    """With the kernel, DMA, PIO and UART at work. The test above compares their start."""

    def after_some_work(pico):
        pico.world.move(pico.now_ns(), 2000, 1)
        pico.send(list(b"Z"))
        words = [pico.read_ssi()]
        pico.run(2e6)
        pico.chip.cycle_exact = True
        words.append(pico.read_ssi(hz=4e6))
        core = pico.chip.mcu.core
        seen = words, pico.quadrature(), list(pico.received), pico.chip.clock.nanos
        return seen, core.cycles, list(core.registers), bytes(pico.chip.mcu.sram)

    def with_their_loop():
        pico.chip.fast_loop = None
        results.put(after_some_work(pico))

    _, pico = powered("asa110h")
    assert pico.chip.fast_loop
    fork = multiprocessing.get_context("fork")  # so that both start from the same chip
    results = fork.Queue()
    fork.Process(target=with_their_loop).start()
    theirs = results.get(timeout=300)
    assert after_some_work(pico) == theirs
    assert theirs[0][1] > 1000
