"""Sizes and tolerances as text, in plain ASCII."""

import math
from collections.abc import Iterable

from validation.acceptance.judging import Criterion
from validation.acceptance.sizes import Estimate, Quantity
from validation.series.channels import THOUSANDTHS

QUANTITIES: dict[Quantity, str] = {
    "level": "level",
    "spread_ratio": "spread ratio",
    "covariance_scale": "covariance scale",
}
UNKNOWN = "unknown"
MOST_DIGITS = 7


def shown_unit(unit: str | None) -> tuple[str, float]:
    """The unit that people are shown, empty if there is none, and the factor that leads to it."""
    return (THOUSANDTHS[unit], 1e3) if unit in THOUSANDTHS else ("" if unit in (None, "1") else str(unit), 1)


def number(value: float, digits: int = 3) -> str:
    """A value to so many significant digits, with an exponent only if it is very large or small.

    >>> number(1048.14), number(0.5), number(-3.14e-7, 2)
    ('1048', '0.500', '-3.1e-07')
    """
    if 1e-4 <= (size := abs(float(f"{value:.{digits}g}"))) < 1e6:
        return f"{value:.{max(digits - 1 - math.floor(math.log10(size)), 0)}f}"
    return f"{value:.{digits - 1}e}" if value else "0"


def estimate_text(estimate: Estimate, scale: float = 1, limits: Iterable[float | None] = ()) -> str:
    """A size and its interval, with digits enough to tell the ends from each other and from any `limits`.

    >>> estimate_text(Estimate(0.8, (0.5996, 1.0004)), limits=[1.0])
    '0.80000 [0.59960, 1.0004]'
    """
    if estimate.value is None or estimate.interval is None:
        return UNKNOWN
    values = [scale * one for one in (estimate.value, *estimate.interval)]
    apart = {*values[1:], *(scale * limit for limit in limits if limit is not None)}
    enough = (n for n in range(3, MOST_DIGITS) if len({float(number(one, n)) for one in apart}) == len(apart))
    digits = next(enough, 3)
    return "{} [{}, {}]".format(*(number(one, digits) for one in values))


def tolerance_text(criterion: Criterion) -> str:
    """The acceptable range, with its unit."""
    unit, scale = shown_unit(criterion.unit)
    low, high = (None if end is None else f"{scale * end:.4g}" for end in criterion.tolerance)
    if low is None or (low == "0" and high and criterion.quantity != "level"):
        return f"at most {high} {unit}".strip()
    return (f"at least {low} {unit}" if high is None else f"{low} to {high} {unit}").strip()


def found_text(criterion: Criterion) -> str:
    """The size that a criterion was held against, in the unit of its tolerance."""
    return estimate_text(criterion.estimate, shown_unit(criterion.unit)[1], criterion.tolerance)
