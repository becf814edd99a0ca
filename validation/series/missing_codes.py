"""Numbers that stand for "no value", such as -9999."""

import re
from collections.abc import Iterable

import numpy as np

from validation.arrays import Floats

_USUAL = re.compile(
    r"-?99(\.9+)?|-?9{3,}(\.9+)?|-999\.25|-(8{3,}|7{4,})|-?3276[78]|65535|"
    r"-?(1e\+(20|3\d)|9\.9+e\+\d\d|9\.96921e\+36|3\.40282e\+38|2\.14748e\+09)"
)


def numbers_among(codes: Iterable[object]) -> list[float]:
    """The codes that are numbers, each also as single precision stores it."""
    numbers = []
    for code in codes:
        try:
            number = float(str(code).replace(",", ".").replace("\u2212", "-"))
        except ValueError:
            continue
        numbers += [number, float(np.float32(number)) if abs(number) < 3.4028236e38 else number]
    return numbers


def without_codes(values: Floats, codes: Iterable[object]) -> Floats:
    """The values with NaN in place of these codes."""
    for code in numbers_among(codes):
        # A huge code is typed with fewer digits than it is stored with.
        values = np.where(np.abs(values - code) <= 1e-5 * abs(code) * (abs(code) > 1e9), np.nan, values)
    return values


def likely_code(values: Floats) -> str | None:
    """A remark on a usual code that stands far from all other values; None if there is none."""
    for end in (np.fmin.reduce(values, axis=None), np.fmax.reduce(values, axis=None)):
        shown = f"{end:.0f}" if 1e5 < abs(end) < 1e9 and end % 1 == 0 else f"{end:.6g}"
        if _USUAL.fullmatch(shown):
            rest = values[(values != end) & ~np.isnan(values)]
            low, high = np.quantile(rest, [0.02, 0.98]) if rest.size else (0.0, 0.0)
            count = int((values == end).sum())
            # Among values that fill the way to it, a code shows only by being repeated.
            far = not low - (high - low) <= end <= high + (high - low)
            if far or (count > 2 and np.abs(rest - end).min() > (high - low) / 10):
                return (
                    f"{shown} occurs {count:,} time{'s' * (count > 1)}, far from the other values. It was "
                    f"taken as a number; if it is a code for a missing value, add --missing={shown}."
                )
    return None
