"""What the fast path costs, and what it leaves for the rest."""

from collections.abc import Iterator
from pathlib import Path

from polepitch.outputs import ssi

from ..common import profiles
from ..scenario.player import MS
from ..targets.interface import Target
from ..targets.rp2040.chip import Chip
from ..targets.rp2040.flash_cache import MISS_CYCLES
from ..targets.rp2040.target import PicoTarget
from ..toolchain import image, uf2
from .clocks import CLOCKS, USUAL, Clock
from .figure import Figure, ask_console, powered

_KERNEL_EXCEPTION = 16 + 12
_ENTRY_AND_EXIT_CYCLES = 30  # what a Cortex-M0+ spends on an interrupt, and the emulator does not


def kernel_load(pico: PicoTarget, duration_ns: float) -> tuple[float, float]:
    """Runs of the kernel's interrupt a second, and its cycles a run."""
    mcu, clock, cache = pico.chip.mcu, pico.chip.clock, pico.chip.flash_cache
    starts_ns: list[float] = []
    cycles_inside = cycles_at_last_start = 0
    inside = True
    end_ns = clock.nanos + duration_ns
    while clock.nanos < end_ns:
        misses = cache.misses if cache else 0
        cycles = pico.chip.step()
        if cache:  # the kernel lies in RAM, so any wait for flash is the interrupted code's
            cycles -= (cache.misses - misses) * MISS_CYCLES
        was_inside, inside = inside, mcu.core.ipsr == _KERNEL_EXCEPTION
        if inside and not was_inside:
            starts_ns.append(clock.nanos)
            cycles_at_last_start = cycles_inside
        if starts_ns and (inside or was_inside):
            cycles_inside += cycles
    runs = len(starts_ns) - 1
    per_second = runs * 1e9 / (starts_ns[-1] - starts_ns[0])
    return per_second, cycles_at_last_start / runs + _ENTRY_AND_EXIT_CYCLES


def fast_path(_: Path) -> Iterator[Figure]:
    for clock in CLOCKS:
        yield from map(clock.mark, _fast_path_at(clock))


def _fast_path_at(clock: Clock) -> Iterator[Figure]:
    player, pico = powered(flash_cache=True, clock_mhz=clock.mhz)
    errors = []
    for place_um in (1, 124, 250, 499, 875, 1001, -1, -376):
        player.move(place_um, False, 1)
        errors.append(abs(read_position(pico) - place_um))
    yield Figure("error at rest, ideal signal, worst of 8 places", max(errors), "um", most=0)

    player.start_move(-100_000, False, 5)
    player.wait(3 * MS)  # until the speed is steady, and the tracker in its top gear
    backwards = kernel_load(pico, 2 * MS)
    takes_ns = player.start_move(400_000, False, 5)
    end_ns = pico.now_ns() + takes_ns
    player.wait(3 * MS)
    per_second, cycles = max(backwards, kernel_load(pico, 2 * MS), key=lambda load: load[1])
    yield Figure("position updates", round(per_second, -2), "/s", least=clock.updates_per_s)
    yield Figure("cycles an update at 5 m/s, in the dearer direction", cycles, "cycles", most=393)
    yield Figure(
        "share of the CPU",
        per_second * cycles * pico.chip.cycle_ns / 1e7,
        "%",
        most=clock.cpu_percent,
    )
    yield Figure("share of the ADC's limit of 250,000 pairs a second", per_second / 2500, "%")
    for name, each_us in baselines_us().items() if clock is USUAL else ():
        yield Figure(f"baseline: {name}", each_us, "us")
        yield Figure(
            "  our update, in times as fast", each_us * 1000 / (cycles * pico.chip.cycle_ns), "x"
        )
    while pico.now_ns() < end_ns:
        ask_console(pico, b"m")  # a garbage collection
        player.send(list(b"Z"))
        player.receive()
    player.wait(10 * MS)
    lost = max(abs(read_position(pico) - 400_000), abs(pico.quadrature() - 400_000))
    yield Figure("counts lost in 400 mm at 5 m/s, with collections and RS485", lost, "um", most=0)


def baselines_us() -> dict[str, float]:
    program = Path(__file__).with_name("baseline_program.py").read_bytes()
    chip = Chip(uf2.flash_of(image.with_files({"main.py": program})), lambda _: 0)
    chip.plug_in_usb()
    while b">>>" not in chip.console:
        chip.run(10 * MS)
    atan2_us, atan2_count, viper_us, viper_count = map(float, chip.console.split()[:4])
    if max(abs(count - 6334) for count in (atan2_count, viper_count)) > 2:  # 39.8 radians
        raise RuntimeError("a baseline has miscounted")
    return {"math.atan2 in bytecode": atan2_us, "viper with a table": viper_us}


def start_up(_: Path) -> Iterator[Figure]:
    for device in profiles.all_profiles():
        pico = powered(device)[1]
        ready_ns = pico.recording.edges("led_ready")[0]
        yield Figure(
            f"{device}: power-on to ready, if flash took no time", ready_ns / MS, "ms", most=1000
        )
        cached_ns = powered(device, flash_cache=True)[1].recording.edges("led_ready")[0]
        yield Figure(f"{device}: the same with the flash cache", cached_ns / MS, "ms")
        free = int(ask_console(pico, b"m")[1])
        yield Figure(f"{device}: free heap", free / 1000, "kB", least=60)


def read_position(target: Target) -> float:
    """Infinite if SSI is off, so that it misses every target."""
    bits = target.read_ssi()
    return float("inf") if bits is None else ssi.decode(bits)
