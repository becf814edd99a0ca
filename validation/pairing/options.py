"""The user's choices of what to compare, and how."""

import math
from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any, Literal, get_args

from validation.errors import InputError
from validation.files.json_file import json_value
from validation.pairing.metric_matching import Partners, name_among

GapRule = Literal["auto", "test", "ignore"]
Window = tuple[float | None, float | None]
ByMetric = Mapping[str, float] | float  # one number stands for every metric


@dataclass(frozen=True)
class PairingOptions:
    """The keywords of `score` that concern the data. They are checked as far as they can be without it."""

    metrics: Iterable[str] | str | None = None
    time_tolerance: float | None = None
    time_offset: float | None = None
    window: Window | None = None
    resolution: ByMetric | None = None
    angles: ByMetric | None = None
    gaps: GapRule = "auto"

    def __post_init__(self) -> None:
        if not isinstance(self.gaps, str) or self.gaps not in get_args(GapRule):
            raise InputError(f"gaps: {self.gaps!r} is not one of {', '.join(get_args(GapRule))}")
        for option in ("time_tolerance", "time_offset"):
            if (given := getattr(self, option)) is not None and not _is_finite(given):
                raise InputError(f"the {option.replace('_', ' ')} is {given!r}, which is not a number")
        if (self.time_tolerance or 0) < 0:
            raise InputError(f"the time tolerance must be zero or more, not {self.time_tolerance}")
        for option, example in (("resolution", "0.001 for three decimals"), ("angles", "360 for a heading")):
            given = getattr(self, option)
            for size in given.values() if isinstance(given, Mapping) else () if given is None else [given]:
                if not _is_number(size) or not (size == 0 or 1e-100 < size < 1e100):
                    raise InputError(f"{option}: {size!r} is not 0 or a size above it, such as {example}")
        _ = self.span

    @property
    def span(self) -> tuple[float, float]:
        """The first and the last time to compare."""
        given = (None, None) if self.window is None else self.window
        ends = list(given) if isinstance(given, Collection) and not isinstance(given, str | Mapping) else []
        if len(ends) != 2 or not all(end is None or _is_number(end) for end in ends):
            raise InputError(f"window: {given!r} is not (start, stop); give two numbers, or None for an end")
        start, stop = (-math.inf if ends[0] is None else ends[0], math.inf if ends[1] is None else ends[1])
        if not start <= stop:
            raise InputError(f"window: its start, {start:g}, is not before its stop, {stop:g}")
        return float(start), float(stop)

    def recorded(self) -> dict[str, Any]:
        """The choices that bear on the verdict, as JSON values."""
        window = None if self.window is None else self.span
        given = {"window": window, "resolution": self.resolution, "angles": self.angles}
        return {"gaps": self.gaps} | {key: json_value(one) for key, one in given.items() if one is not None}


def by_metric(option: str, given: ByMetric | None, partners: Mapping[str, Partners]) -> dict[str, float]:
    """An option's values under the names that the scorecard uses."""
    if isinstance(given, Mapping):
        return {name_among(option, name, partners): float(size) for name, size in given.items()}
    return {} if given is None else dict.fromkeys(partners, float(given))


def _is_finite(value: Any) -> bool:
    try:
        return math.isfinite(value)
    except TypeError:
        return False


def _is_number(value: object) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool)
