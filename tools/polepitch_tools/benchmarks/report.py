"""Runs the groups of measurements side by side, and prints them."""

from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

from ..common.errors import UserError
from ..toolchain import micropython
from ..toolchain.circuitpython.image import given_uf2
from . import (
    accuracy,
    analog,
    circuitpython,
    failures,
    latency,
    limits,
    load,
    pyboard,
    real_time,
    speed,
)
from .figure import Figure

GROUPS: dict[str, Callable[[Path], Iterator[Figure]]] = {
    "real-signals": accuracy.real_signals,  # first, as it takes longest
    "fast-path": load.fast_path,
    "at-speed": speed.at_speed,
    "speed-limits": limits.speed_limits,
    "options": limits.options,
    "failures": failures.failures,
    "start-up": load.start_up,
    "module-replies": latency.modules,
    "indicator-replies": latency.indicators,
    "stm32-model": pyboard.in_the_model,
    "stm32-memory": pyboard.memory,
    "stm32-replies": pyboard.replies,
    "stm32-modbus": pyboard.modbus_replies,
    "circuitpython": circuitpython.circuitpython,
    "analog": analog.analog,
    "simulator": real_time.simulator,
}


def run(only: list[str], plots: Path) -> bool:
    """True if every target is met."""
    for name in only:
        if name not in GROUPS:
            raise UserError(f"unknown group '{name}'; allowed: {', '.join(GROUPS)}")
    micropython.pico_uf2()
    plots.mkdir(parents=True, exist_ok=True)
    print(
        "Unless a line says otherwise: the shipped image on an emulated RP2040 at 125 MHz.",
        flush=True,
    )
    names = only or [name for name in GROUPS if name != "circuitpython" or given_uf2()]
    met, errors = True, []
    with ProcessPoolExecutor() as pool:
        for name, group in [(name, pool.submit(_measure, name, plots)) for name in names]:
            if error := group.exception():  # the other groups may have taken an hour
                print(f"{name}\n  not measured: {error}", flush=True)
                errors.append(error)
            else:
                print(name, *group.result(), sep="\n", flush=True)
                met &= all(figure.met for figure in group.result())
    if errors:
        raise errors[0]
    return met


def _measure(name: str, plots: Path) -> list[Figure]:
    return list(GROUPS[name](plots))
