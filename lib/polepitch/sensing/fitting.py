"""Fits a correction to the mean period of an alignment pass: ellipse, ADC steps, then waves."""

import math

from polepitch.compat import const
from polepitch.fastpath.layout import RADIUS
from polepitch.sensing import refusal, residual
from polepitch.sensing.correction import HARMONICS, Correction
from polepitch.sensing.ellipse import Ellipse
from polepitch.sensing.folding import SPOKES

TYPE_CHECKING = False
if TYPE_CHECKING:
    from array import array
    from collections.abc import Iterator
    from typing import Protocol

    from polepitch.sensing.folding import Folding

    class Workspace(Protocol):
        """The arrays that an alignment lends to each fit."""

        integers: list[array[int]]
        floats: list[array[float]]


_MOST_ROUNDS = const(10)
_SETTLED = const(100)  # a round that changes less than this, in about 8192ths, is the last
_FAR_OFF = const(2000)
_LEAST_STEP = const(28)  # 3.5 ADC counts; less could be noise
_BLUNT = const(64)  # ADC counts; about half the way from one sample of a pass to the next
_LEAST_WAVE = const(4)  # in the units of a phase; less is not worth its time at each start
# No sensor has larger waves than these, so they come from motion in step with the scale. The
# coarse field of unequal poles is further from a sine, and is allowed three times as much.
_MOST_WAVES_UM = (3, 6, 3, 12, 4, 4, 4, 4)
_RADIANS = math.pi / 32768


class _JudgedEllipse(Ellipse):
    """Only a fit needs this, so a small heap holds it only then."""

    def misfit(self) -> int:
        """How much the adjustments have to take out, where RADIUS is one."""
        total = abs(self._size) + abs(self._along_sin) + abs(self._along_cos)
        return (total + abs(self._stretch) + abs(self._tilt)) // (16 * max(1, self._pairs))


class Fitting:
    def __init__(self, folding: "Folding", workspace: "Workspace") -> None:
        self._folding = folding
        self._pairs, self._phases, self._widths = workspace.integers
        self._floats = workspace.floats
        self.correction = Correction()
        self._ellipse = _JudgedEllipse(self.correction)
        self.refusal: int = refusal.NONE

    def run(self) -> "Iterator[None]":
        """It pauses every few milliseconds, so that the bus is served meanwhile."""
        correction = self.correction
        self._folding.finish()
        yield
        for spoke in range(SPOKES):
            self._pairs[spoke] = self._folding.pair(spoke)
            if spoke & 7 == 7:
                yield
        correction.sin_offset, correction.sin_amplitude = self._middle_and_swing(0)
        correction.cos_offset, correction.cos_amplitude = self._middle_and_swing(16)
        correction.aligned = 1
        yield from self._settle()
        if not self.refusal:
            yield from self._measure()
            if not self._folding.uneven():  # such poles would drown the steps
                yield from self._fit_adc_step()
        if correction.adc_step:
            yield from self._settle()
            if not self.refusal:
                yield from self._measure()
        if not self.refusal:
            yield from self._fit_waves()

    def _middle_and_swing(self, shift: int) -> tuple[int, int]:
        codes = [pair >> shift & 0xFFFF for pair in self._pairs]
        low, high = self.correction.level(min(codes)), self.correction.level(max(codes))
        return (high + low) // 2, (high - low) // 2

    def _settle(self) -> "Iterator[None]":
        ellipse, known = self._ellipse, self.correction
        for _ in range(_MOST_ROUNDS):
            if not known.is_possible():
                break
            ellipse.begin()
            for spoke in range(SPOKES):
                ellipse.add(self._pairs[spoke])
                if spoke & 7 == 7:
                    yield
            misfit = ellipse.misfit()
            ellipse.adjust_levels(1)
            ellipse.adjust_shape()
            if misfit < _SETTLED:
                break
            if misfit > _FAR_OFF:  # a long ellipse has four lobes too, which are no ripple
                known.ripple_cos = known.ripple_sin = 0
        # A shape that is no ellipse drives the ripple to its limit, or leaves a bulge.
        if not known.is_possible() and max(abs(known.ripple_cos), abs(known.ripple_sin)) < 1000:
            self.refusal = refusal.OUT_OF_RANGE
        elif ellipse.worst_bulge > RADIUS // 8 or not known.is_possible():
            self.refusal = refusal.OUT_OF_SHAPE

    def _measure(self) -> "Iterator[None]":
        """Each corrected pair's phase, its bulge, and what ADC steps would add to that."""
        ellipse, (bulges, teeth, _) = self._ellipse, self._floats
        ellipse.begin()
        for spoke in range(SPOKES):
            ellipse.add(self._pairs[spoke])
            self._phases[spoke] = round(math.atan2(ellipse.sin, ellipse.cos) / _RADIANS)
            if not self.correction.adc_step:
                bulges[spoke] = ellipse.bulge
                teeth[spoke] = _bulge_of_a_step(ellipse, self._pairs[spoke])
            if spoke & 3 == 3:
                yield

    def _fit_adc_step(self) -> "Iterator[None]":
        bulges, teeth, shape = self._floats
        # The ellipse has taken the smooth waves out of the bulges, so they leave the teeth too.
        yield from residual.remove_waves(self._phases, shape, teeth)
        shared = residual.dot(bulges, teeth)
        step = -shared / (0.01 + residual.dot(teeth, teeth))
        # Any bump looks a little like a step. A real one explains a tenth of the bulges or more.
        if _LEAST_STEP <= abs(step) < 127 and -10 * step * shared > residual.dot(bulges, bulges):
            self.correction.adc_step = round(step)

    def _fit_waves(self) -> "Iterator[None]":
        folding, phases, widths = self._folding, self._phases, self._widths
        errors = self._floats[0]
        origin, mean = phases[0] - folding.place(0), 0.0
        for spoke in range(SPOKES):
            # The spokes are not evenly spread in phase, so each counts by the arc that it covers.
            widths[spoke] = abs(_signed(phases[(spoke + 1) % SPOKES] - phases[spoke - 1]))
            errors[spoke] = _signed(phases[spoke] - folding.place(spoke) - origin)
            mean += errors[spoke] * widths[spoke] / 0x2_0000
        yield
        for spoke in range(SPOKES):
            errors[spoke] -= mean
        # A hand is not steady and poles differ, so a wave counts only as far as it stands out from
        # the scatter between periods. With few periods, that scatter is itself a rough guess. On
        # a machine it is only noise, and so much caution would lose the finest waves.
        caution = 1 + 16 / (folding.periods - 2)
        if folding.steady():
            caution = min(caution, 2)
        for order in range(1, HARMONICS + 1):
            yield
            a, b = _take_wave(order, phases, widths, self._floats)
            power = a * a + b * b
            trust = 1 - (caution * folding.doubt(order) / (power + 1)) ** 2
            if trust > 0 and power > _LEAST_WAVE * _LEAST_WAVE:
                self.correction.waves[order - 1] = round(trust * a), round(trust * b)
                most_um = _MOST_WAVES_UM[order - 1] * (3 if folding.uneven() else 1)
                if trust * math.sqrt(power) > most_um * 65.536:
                    self.refusal = refusal.IN_STEP


def _take_wave(
    order: int, phases: "array[int]", widths: "array[int]", room: "list[array[float]]"
) -> tuple[float, float]:
    """The cosine's and the sine's part of one wave. It is taken out of the errors."""
    errors, cosines, sines = room
    a = b = 0.0
    for spoke in range(SPOKES):
        angle, weighted = order * phases[spoke] * _RADIANS, errors[spoke] * widths[spoke]
        cosines[spoke] = cos = math.cos(angle)
        sines[spoke] = sin = math.sin(angle)
        a += weighted * cos
        b += weighted * sin
    a, b = a / 0x1_0000, b / 0x1_0000
    for spoke in range(SPOKES):
        errors[spoke] -= a * cosines[spoke] + b * sines[spoke]
    return a, b


def _signed(turn: int) -> int:
    return (turn + 0x8000 & 0xFFFF) - 0x8000


def _bulge_of_a_step(ellipse: Ellipse, pair: int) -> float:
    """What an adc_step of one adds to the radius here. Apart from a gain, it is a sawtooth."""
    known = ellipse.correction
    along_sin = _tooth(pair & 0xFFFF) * ellipse.sin / known.sin_amplitude
    return (along_sin + _tooth(pair >> 16) * ellipse.cos / known.cos_amplitude) / 1024


def _tooth(code: int) -> int:
    """A pair lies between samples, which may be on both sides of a wide code. That blunts it."""
    tooth = 512 - (code + 512 & 1023)
    return tooth * min(_BLUNT, 512 - abs(tooth)) // _BLUNT
