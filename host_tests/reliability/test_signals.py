"""Bad signals against the kernel's machine code. The truth is the place that numpy was given."""

import numpy
import pytest

from machine_kernel import FLAWS, UPDATE_S, MachineKernel, sampled_at, signals, travel
from polepitch.fastpath import layout
from support import ROOT

RUN_IN = 1200  # updates: as long as a device waits after its first sample
MS = 143  # updates
RECORDINGS = sorted((ROOT.parent / "shared/recordings").glob("*.csv"))
soak = pytest.mark.soak
pytestmark = pytest.mark.slow


def start(filter_on=True, seed=0):
    return MachineKernel(filter_on), numpy.random.default_rng(seed)


def off_by(counts, places_um):
    """The count starts from any period."""
    errors = counts - places_um
    return errors - round(errors[RUN_IN] / 1000) * 1000


@pytest.mark.parametrize("speed", [0, 0.01, -0.1, 1, -1])
@pytest.mark.parametrize(("amplitude", "noise"), [(1200, 2), (500, 3)])
@pytest.mark.parametrize("glitches", [300, pytest.param(10_000, marks=soak)])
def test_up_to_three_bad_samples_of_any_size_are_bridged(speed, amplitude, noise, glitches):
    kernel, rng = start()
    places = travel([(0, RUN_IN), (speed, RUN_IN + 40 * glitches)], 123)
    channels = signals(places, rng, amplitude, noise)
    for first in range(2 * RUN_IN, len(places), 40):
        length = rng.integers(1, 4)
        for channel in rng.permutation(2)[: rng.integers(1, 3)]:
            sizes = numpy.exp(rng.uniform(1, 8.4, rng.choice([1, length])))  # 3 to 4400 counts
            channels[channel][first : first + length] += sizes * rng.choice([-1, 1])
    counts, trips, edges = kernel.run(*channels)
    assert trips[-1] == trips[RUN_IN]
    # At 1 m/s the wait for an update takes 3.5 of the 5 um that are allowed.
    assert abs(off_by(counts, places)[2 * RUN_IN :]).max() <= 1.5
    assert numpy.ptp((counts - numpy.cumsum(edges))[RUN_IN:]) == 0
    assert glitches // 2 < kernel.fast.state[layout.BRIDGED] <= 3 * glitches


@pytest.mark.parametrize(("bad_us", "faults"), [(98, False), (105, True)])
@pytest.mark.parametrize("level", [4095, 2048, 900])
def test_a_signal_that_is_bad_for_over_100_us_is_a_fault(bad_us, faults, level):
    kernel, rng = start()
    sin, cos = signals(travel([(0, 2 * RUN_IN)]), rng)
    cos[RUN_IN : RUN_IN + bad_us // 7] = level
    trips = kernel.run(sin, cos)[1]
    assert (trips[-1] > trips[RUN_IN - 1]) == faults


def test_a_signal_that_is_mostly_bad_is_a_fault_too():
    kernel, rng = start()
    sin, cos = signals(travel([(0, 2 * RUN_IN)]), rng)
    for first in range(RUN_IN, 2 * RUN_IN, 4):
        cos[first : first + 3] = 4095
    trips = kernel.run(sin, cos)[1]
    assert trips[RUN_IN + 40] > trips[RUN_IN - 1]


@pytest.mark.parametrize("filter_on", [True, False])
@pytest.mark.parametrize("flaws", [{}, FLAWS], ids=["ideal", "flawed"])
@pytest.mark.parametrize("bursts", [100, pytest.param(5000, marks=soak)])  # at each of 10 speeds
def test_ringing_never_slips_a_period_in_silence(filter_on, flaws, bursts):
    slot = 100
    for seed, speed in enumerate([0, 0.01, 0.1, -1, 2, 5, -10, 20, -35, 45]):
        kernel, rng = start(filter_on, seed)
        places = travel([(0, RUN_IN), (speed, RUN_IN + slot * bursts + 1)], 77 * seed)
        channels = signals(places, rng, **flaws)
        hertz = rng.uniform(50e3, 500e3, (bursts, 1))
        decay_s = rng.uniform(15e-6, 25e-6, (bursts, 1))
        since_s = (numpy.arange(slot) + rng.random((bursts, 1))) * UPDATE_S
        size, shift = rng.uniform(1200, 4000, (bursts, 1)), rng.uniform(0, 6.3, (bursts, 1))
        for channel in channels:
            ringing = numpy.exp(-since_s / decay_s) * numpy.sin(6.283 * hertz * since_s + shift)
            channel[2 * RUN_IN + 1 :] += (size * ringing).ravel()
            # Half of the bursts reach both wires alike, and the others in any way.
            unlike = rng.random((bursts, 1)) < 0.5
            size = size * numpy.where(unlike, rng.uniform(0, 1, (bursts, 1)), 1)
            shift = shift + unlike * rng.uniform(0, 6.3, (bursts, 1))
            since_s = since_s + UPDATE_S / 3
        counts, trips, _ = kernel.run(*channels)
        between = slice(2 * RUN_IN, None, slot)
        periods_off = numpy.rint(off_by(counts, places)[between] / 1000)
        tripped = numpy.diff(trips[between]) > 0
        assert not numpy.diff(periods_off)[~tripped].any()
        assert tripped.mean() < (0.1 if abs(speed) <= 10 else 0.7)  # most are ridden out


@pytest.mark.parametrize("amplitude", [500, 800, 1200, 1900])
@pytest.mark.parametrize(("places", "rest_ms"), [(6, 50), pytest.param(60, 300, marks=soak)])
def test_at_rest_noise_sends_no_edge(amplitude, places, rest_ms):
    kernel, rng = start()
    place = 0.5  # between two counts, which is the worst, and then a little off that
    for number in range(places):
        path = travel([(0, RUN_IN), (rng.choice([0.01, -0.1, 1]), 300), (0, (10 + rest_ms) * MS)])
        path += place + number / places * 0.4 - path[-1] % 1
        place = numpy.floor(path[-1]) + 0.5
        edges = kernel.run(*signals(path, rng, amplitude, 3))[2]
        assert not edges[-rest_ms * MS :].any()


def wander(rng, updates):
    """Any speed up to 45 m/s, and any acceleration up to the most."""
    legs = [(0, RUN_IN)]
    for _ in range(updates // 2000):
        speed = rng.choice([-1, 1]) * min(45, 10 ** rng.uniform(-2.5, 1.8))
        legs.append((speed, 2000, min(10_000, 10 ** rng.uniform(1, 4.5))))
    return travel(legs)


@pytest.mark.parametrize(
    ("seed", "updates"),
    [(0, 200_000), (1, 200_000)] + [pytest.param(n, 2_000_000, marks=soak) for n in range(2, 27)],
)
def test_a_flawed_noisy_sensor_gives_no_false_fault(seed, updates):
    kernel, rng = start(seed % 2, seed)
    places = wander(rng, updates)
    amplitude = (1200, 1200, 500, 1450, 800)[seed % 5]
    counts, trips, _ = kernel.run(*signals(places, rng, amplitude, 3, **FLAWS))
    assert trips[-1] == trips[RUN_IN]
    assert abs(off_by(counts, places)[RUN_IN:]).max() < 100  # the flaws alone make 60 um


@pytest.mark.skipif(not RECORDINGS, reason="the recordings are not beside the project")
@pytest.mark.parametrize("speed", [0.1, 1, 5, 20, pytest.param(0.01, marks=soak)])
def test_nor_do_the_recordings(speed):
    for path in RECORDINGS:
        known_um, *levels = numpy.loadtxt(path, delimiter=",", skiprows=1).T
        places = travel([(0, RUN_IN), (speed, int(known_um[-1] / speed / 7))])
        channels = (numpy.interp(at, known_um, y) for at, y in zip(sampled_at(places), levels))
        trips = start()[0].run(*channels)[1]
        assert trips[-1] == trips[RUN_IN], path.name


def test_a_flat_topped_signal_is_not_taken_for_a_stuck_one():
    kernel, rng = start()
    places = travel([(0, RUN_IN), (0.05, 9000), (-0.05, 9000)])
    trips = kernel.run(*signals(places, rng, noise=0, harmonic=0.1))[1]
    assert trips[-1] == trips[RUN_IN]


def test_the_most_acceleration_is_followed():
    kernel, rng = start()
    places = travel([(0, RUN_IN), (45, 800), (-45, 1400), (0, 2000)])
    counts, trips, _ = kernel.run(*signals(places, rng))
    errors = off_by(counts, places)
    assert trips[-1] == trips[RUN_IN] and abs(errors[-1]) < 1
    assert abs(errors[RUN_IN:]).max() <= 12  # 0.25 um * n**2, for the 6 samples that it waits


def break_down(channels, fault, rng, first):
    one = rng.integers(2)
    broken, other = channels[one][first:], channels[1 - one][first:]
    noise = rng.normal(0, 2, len(broken))
    if fault == "stuck":
        broken[:] = rng.choice([broken[0], rng.uniform(0, 4095)]) + noise
    elif fault == "shorted":
        broken[:] = other + noise
    else:
        centre = (broken.max() + broken.min()) / 2
        broken[:] = centre + (broken - centre) / 2


@pytest.mark.parametrize("fault", ["stuck", "shorted", "halved"])
@pytest.mark.parametrize("flaws", [{}, FLAWS], ids=["ideal", "flawed"])
@pytest.mark.parametrize("trials", [25, pytest.param(1000, marks=soak)])
def test_a_broken_channel_is_a_fault_within_a_period_or_20_ms(fault, flaws, trials):
    for seed in range(trials):
        kernel, rng = start(seed % 2, seed)
        speed = rng.choice([-1, 1]) * 10 ** rng.uniform(-1.4, 1.3)
        # In step with the scale, the samples can miss a halved channel's peaks; see signals.md.
        updates_a_period = 1000 / 7 / abs(speed)
        in_step = abs(updates_a_period / round(updates_a_period) - 1) < 5e-4
        if fault == "halved" and in_step and updates_a_period < 60:
            speed *= 1.002
        allowed = max(20 * MS, int(1000 / abs(speed) / 7))
        # A mismatch of its own and a halved channel can be told apart only after some travel.
        first = RUN_IN + 300 + rng.integers(allowed) + (3 * allowed if flaws else 0)
        places = travel([(0, RUN_IN), (speed, first + allowed - RUN_IN)], rng.uniform(0, 1000))
        channels = signals(places, rng, **flaws)
        break_down(channels, fault, rng, first)
        trips = kernel.run(*channels)[1]
        assert trips[RUN_IN] == trips[first - 1] < trips[-1], seed


@pytest.mark.parametrize("trials", [20, pytest.param(300, marks=soak)])
def test_a_halved_channel_is_found_with_time_to_spare(trials):
    """Near 1 m/s the looks meet its narrow axis by chance, so 20 ms needs a wide margin."""
    for seed in range(5000, 5000 + trials):
        kernel, rng = start(seed % 2, seed)
        speed = rng.choice([-1, 1]) * 10 ** rng.uniform(-0.4, 0.4)
        first = RUN_IN + 300 + rng.integers(20 * MS) + 60 * MS
        places = travel([(0, RUN_IN), (speed, first + 20 * MS - RUN_IN)], rng.uniform(0, 1000))
        channels = signals(places, rng, **FLAWS)
        break_down(channels, "halved", rng, first)
        trips = kernel.run(*channels)[1]
        assert trips[RUN_IN] == trips[first - 1] < trips[first + 10 * MS], seed


@pytest.mark.parametrize(
    ("offset", "speed"), [(0.1, 0), (0.1, 2), (0.3, 0.3), (-0.45, 0), (0.45, 0.1)]
)
def test_an_unaligned_sensor_that_leaves_the_scale_is_a_fault(offset, speed):
    for start_um in range(0, 1000, 40):
        kernel, rng = start()
        places = travel([(0, RUN_IN), (speed, RUN_IN)], start_um)
        channels = signals(places, rng, offset=offset)
        lifted = signals(places, rng, 120, offset=10 * offset)
        for channel, weak in zip(channels, lifted):
            channel[-2 * MS :] = weak[-2 * MS :]
        trips = kernel.run(*channels)[1]
        assert trips[RUN_IN] == trips[-2 * MS - 1] < trips[-1]


@pytest.mark.parametrize(("offset", "left", "faults"), [(0.3, 0.1, True), (0, 0.3, False)])
def test_slowly_it_is_one_too_but_shrinking_is_not(offset, left, faults):
    for stop in range(8):
        kernel, rng = start()
        places = travel([(0, RUN_IN), (0.5, 600 + 36 * stop), (0, 30 * MS), (0.5, 600)])
        strength = numpy.interp(numpy.arange(len(places)), [2400, 2400 + 20 * MS], [1, left])
        centres = 2048 + 1200 * offset, 2048 - 1200 * offset
        channels = signals(places, rng, offset=offset)
        trips = kernel.run(*(c + (y - c) * strength for c, y in zip(centres, channels)))[1]
        assert trips[RUN_IN] == trips[2400] and (trips[-1] > trips[2400]) == faults
