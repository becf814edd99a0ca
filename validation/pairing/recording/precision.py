"""The precision to which values were recorded, as the values themselves show it."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from validation.arrays import Floats

MOST_VALUES = 500  # looked at, of each side
MOST_TRIES = 3
MOST_DIGITS = 12
DOUBLE, SINGLE = 1e-15, 1.19e-7  # relative errors of arithmetic
ON_THE_STEP = 1e-6  # of a step; more than is left by taking off a constant, such as 273.15
TELLING = 7.0  # minus the log of the chance that values fall on even steps by accident
MOST_PARTS = 32  # steps between the two nearest values
FEW_LEVELS = 8
SHOWN_SHARE = 0.005  # of a constant, whose last digit is then taken to be rounded


@dataclass(frozen=True)
class Steps:
    """Evenly spaced values: a number of decimals, or the counts of a converter."""

    step: float
    origin: float = 0.0

    def spacing(self, values: Floats) -> Floats:
        """The distance from each value to the next that could have been recorded."""
        return np.full(values.shape, self.step)

    def rounded(self, values: Floats) -> Floats:
        """The values as they would have been recorded."""
        per_unit = 1 / self.step
        return np.round((values - self.origin) * per_unit) / per_unit + self.origin

    def __str__(self) -> str:
        return f"steps of {self.step:.4g}"


@dataclass(frozen=True)
class Digits:
    """A number of significant digits."""

    count: int

    def spacing(self, values: Floats) -> Floats:
        """As `Steps.spacing`. Seven to nine digits are how single precision is printed."""
        spacing = 1 / self._per_unit(values)
        return np.maximum(spacing, SINGLE * np.abs(values)) if 7 <= self.count <= 9 else spacing

    def rounded(self, values: Floats) -> Floats:
        """As `Steps.rounded`."""
        per_unit = self._per_unit(values)
        return np.asarray(np.round(values * per_unit) / per_unit)

    def _per_unit(self, values: Floats) -> Floats:
        return np.asarray(10 ** (self.count - 1 - np.floor(np.log10(np.maximum(np.abs(values), 1e-280)))))

    def __str__(self) -> str:
        return f"{self.count} significant digit{'s' * (self.count > 1)}"


@dataclass(frozen=True)
class Binary:
    """A floating-point type that is shorter than a double."""

    name: str

    def spacing(self, values: Floats) -> Floats:
        """As `Steps.spacing`, to within a factor of two."""
        return np.abs(values) * float(np.finfo(self.name).eps)

    def rounded(self, values: Floats) -> Floats:
        """As `Steps.rounded`. A value that the type cannot hold stays as it is."""
        with np.errstate(over="ignore"):
            short = values.astype(self.name)
        return np.where(np.isinf(short), values, short)

    def __str__(self) -> str:
        return self.name


Precision = Steps | Digits | Binary


def precision_of(curves: Floats, other_scatter: float) -> Precision | None:
    """The coarsest precision that all of `curves` (runs, times) have; None for that of a double.

    A constant, a ramp or a command is round by nature, so its digits say little. It is taken to be rounded
    only finely: to no more than the scatter of the other side, unless it shows three digits or so.
    """
    some = curves[:: -(-len(curves) // 16)]
    values = np.unique(some[~np.isnan(some)])
    values = values[:: max(1, -(-values.size // MOST_VALUES))]
    for _ in range(MOST_TRIES if values.size else 0):
        found = _shown_by(some, values, other_scatter)
        if found is None:
            return None
        finer = curves[np.abs(found.rounded(curves) - curves) > found.spacing(curves) / 4]
        if not finer.size:
            return found
        values = np.union1d(values, finer[:MOST_VALUES])  # the sample lacked these
    return None


def _shown_by(curves: Floats, values: Floats, other_scatter: float) -> Precision | None:
    found = _coarsest(_printed(values), values)
    if _round_by_nature(curves, values):
        return _only_finely(found, values, other_scatter)
    return _even_steps(values, found, int(np.count_nonzero(~np.isnan(curves)))) or found


def given_steps(step: float, observed: Floats) -> Steps:
    """Steps of a given size, through the observed values if those are whole steps apart."""
    values = observed[~np.isnan(observed)]
    fitting = (Steps(step, origin) for origin in (0.0, *values[:1].tolist()))
    return next((one for one in fitting if _error(one, values) <= step / 100), Steps(step))


def _error(precision: Precision, values: Floats) -> float:
    return float(np.abs(precision.rounded(values) - values).max(initial=0))


def _printed(values: Floats) -> Iterator[Precision]:
    """The coarsest number of decimals, the fewest significant digits and the short types that fit."""
    binary = [kind for kind in map(Binary, ("float32", "float16")) if _is_held_by(kind, values)]
    yield from binary
    sizes = np.abs(values)
    largest = float(sizes.max())
    if not 1e-280 < largest < 1e280:
        yield from [Steps(1.0)] * (largest == 0)
        return

    def fits(precision: Precision, scale: Floats | float) -> bool:
        error, spacing = np.abs(precision.rounded(values) - values), precision.spacing(values)
        through_single = np.minimum(SINGLE * sizes, spacing / 30) if binary else 0
        return bool((error <= DOUBLE * scale + ON_THE_STEP * spacing + through_single).all())

    top = math.floor(math.log10(largest))
    decimals = [Steps(10.0**power) for power in range(min(top, 0), top - MOST_DIGITS, -1)]
    digits = [Digits(count) for count in range(1, MOST_DIGITS + 1)]
    for kinds, scale in ((decimals, largest), (digits, sizes)):
        if kinds and (binary or fits(kinds[-1], scale) or fits(kinds[len(kinds) // 2], scale)):
            yield next((kind for kind in kinds if fits(kind, scale)), Binary("float32"))


def _is_held_by(kind: Binary, values: Floats) -> bool:
    with np.errstate(over="ignore"):
        return bool((values.astype(kind.name) == values).all())


def _coarsest(candidates: Iterator[Precision], values: Floats) -> Precision | None:
    """The candidate under which these values are likeliest. Decimals are the most usual, so they lead."""
    nonzero = values[values != 0]

    def log_likelihood(precision: Precision) -> float:
        spacing = np.maximum(precision.spacing(nonzero), 1e-300)
        return float(np.log(spacing).sum()) + TELLING * isinstance(precision, Steps)

    return max(candidates, key=log_likelihood, default=None)


def _round_by_nature(curves: Floats, values: Floats) -> bool:
    changes = np.diff(curves, axis=1)
    noise = 8 * DOUBLE * np.abs(values).max()
    moving = np.abs(changes) > noise
    steady = moving[:, 1:] & (np.abs(np.diff(changes, axis=1)) <= noise)
    identical = len(curves) > 1 and not (np.abs(curves - curves[0]) > 0).any()
    return bool(
        values.size == 1 or (identical and values.size < FEW_LEVELS) or steady.sum() > 0.8 * moving.sum()
    )


def _only_finely(found: Precision | None, values: Floats, other_scatter: float) -> Precision | None:
    if found is None or found.spacing(values).max() <= max(SHOWN_SHARE * np.abs(values).max(), other_scatter):
        return found
    if isinstance(found, Steps) and other_scatter > 1e-280:
        return Steps(10.0 ** math.floor(math.log10(other_scatter)))
    return None


def _even_steps(values: Floats, printed: Precision | None, samples: int) -> Steps | None:
    """Steps that are no power of ten, such as a converter's: exact, or to within the printed digits.

    Two values are always one step apart, so a sensor that gives only two is not taken to be rounding.
    """
    largest = float(np.abs(values).max())
    last_digit = max(float(printed.spacing(values).max()) if printed else 0.0, 8 * DOUBLE * largest)
    noise = max(8 * DOUBLE * largest, ON_THE_STEP * last_digit)
    values = values[np.diff(values, prepend=-np.inf) > noise]
    if values.size < 3 or not 1e-280 < largest < 1e280:
        return None
    apart, parts = np.diff(values), np.arange(1, MOST_PARTS + 1)
    steps, reach = apart.min() / parts, apart.min()
    while printed and (reach := 4 * reach) < apart.max():  # near values tell the step well enough for farther
        near = apart[apart <= reach]
        steps = near.sum() / np.maximum(np.round(near / steps[:, None]).sum(axis=1), 1)
    counts = np.round(apart / steps[:, None]).cumsum(axis=1)
    steps = (values[-1] - values[0]) / counts[:, -1]
    errors = np.abs(values[1:] - values[0] - counts * steps[:, None]).max(axis=1)
    exact = errors <= (last_digit if isinstance(printed, Binary) else noise)
    evidence = (values.size - 2) * np.log(steps / np.where(exact, last_digit, 2 * last_digit)) - np.log(parts)
    revisited = (exact | (steps > 3 * last_digit)) & (parts == 1) & (samples >= 4 * values.size)
    usable = (errors <= last_digit) & (steps > 1.5 * last_digit) & ((evidence > TELLING) | revisited)
    return Steps(float(steps[usable.argmax()]), float(values[0])) if usable.any() else None
