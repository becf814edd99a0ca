"""What was agreed before the test: the intended use, the tolerances, and how the data are to be compared."""

import math
import os
import tomllib
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from numbers import Real
from pathlib import Path
from typing import Any, get_args

from validation.acceptance.sizes import Quantity
from validation.errors import InputError
from validation.files.text import sha256, text_and_warnings
from validation.tracks.truth_error import TruthError
from validation.wording import nearest_or_all

FORMAT_VERSION = 1
GivenCriteria = Mapping[str, Any] | str | os.PathLike[str]

_TOP_KEYS = ("format_version", "intended_use", "assumptions", "primary", "window", "truth_error", "metrics")
_METRIC_KEYS = (*get_args(Quantity), "unit", "truth_white", "truth_bias")


@dataclass(frozen=True)
class MetricCriteria:
    """What is agreed for one metric, in `unit` or else in the metric's own."""

    tolerances: Mapping[Quantity, tuple[float, float]]  # the least and the greatest that are acceptable
    unit: str | None = None
    truth_white: float = 0.0  # the standard deviations of the truth's own error
    truth_bias: float = 0.0


@dataclass(frozen=True)
class Criteria:
    """The contents of a criteria file. docs/acceptance.md describes each key."""

    metrics: Mapping[str, MetricCriteria]
    intended_use: str = ""
    assumptions: tuple[str, ...] = ()
    primary: tuple[str, ...] = ()
    window: tuple[float | None, float | None] | None = None
    truth_error: TruthError | None = None
    place: str = "criteria"  # for messages
    source: Mapping[str, str] = field(default_factory=dict)  # the file's name and hash
    warnings: tuple[str, ...] = ()

    @property
    def provenance(self) -> dict[str, Any]:
        """What a result records of where these came from."""
        return {"criteria": dict(self.source)} if self.source else {}


def as_criteria(given: "GivenCriteria | Criteria") -> Criteria:
    """Criteria from a TOML file, from a dict like that file's, or from a dict of tolerances by metric."""
    if isinstance(given, Criteria):
        return given
    if isinstance(given, Mapping):
        metrics = given.get("metrics")
        whole = isinstance(metrics, Mapping) and all(isinstance(one, Mapping) for one in metrics.values())
        if not whole and (stray := [key for key in _TOP_KEYS if not isinstance(given.get(key, {}), Mapping)]):
            raise InputError(f"criteria: with {stray[0]!r}, put the tolerances under the key 'metrics'")
        return _criteria(given if whole else {"metrics": given}, "criteria")
    if not isinstance(given, str | os.PathLike):
        raise InputError(f'criteria: {given!r} is not a file or a dict like {{"RCS": {{"level": 1.0}}}}')
    path = Path(given).expanduser()
    text, warnings = text_and_warnings(path)
    try:
        table = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path}: is not valid TOML: {error}") from None
    return replace(
        _criteria(table, str(path)), source={"file": path.name, "sha256": sha256(path)}, warnings=warnings
    )


def _criteria(table: Mapping[str, Any], place: str) -> Criteria:
    if str(table.get("format_version", FORMAT_VERSION)) != str(FORMAT_VERSION):
        raise InputError(
            f"{place}: has format_version {table['format_version']!r}, but this release reads "
            f"{FORMAT_VERSION}; upgrade radar-scorecard"
        )
    if lost := next(
        (key for key, one in table.items() if key not in _TOP_KEYS and isinstance(one, Mapping)), None
    ):
        raise InputError(f"{place}: [{lost}] is not known; a metric's tolerances go under [metrics.NAME]")
    _table(table, _TOP_KEYS, place)
    listed = _table(table.get("metrics", {}), None, f"{place}: metrics")
    metrics = {str(name): _metric(one, f"{place}: metrics.{name}") for name, one in listed.items()}
    if not any(one.tolerances for one in metrics.values()):
        raise InputError(f"{place}: sets no tolerance; give a metric a level or a spread_ratio")
    errors = _table(table.get("truth_error", {}), tuple(TruthError.__annotations__), f"{place}: truth_error")
    sigmas = {key: _sigma(value, f"{place}: truth_error.{key}") for key, value in errors.items()}
    return Criteria(
        metrics,
        " ".join(_texts(table.get("intended_use", ()), f"{place}: intended_use")),
        _texts(table.get("assumptions", ()), f"{place}: assumptions"),
        _texts(table.get("primary", ()), f"{place}: primary"),
        _window(table.get("window"), f"{place}: window"),
        TruthError(**sigmas) if any(sigmas.values()) else None,
        place,
    )


def _metric(given: object, place: str) -> MetricCriteria:
    if isinstance(given, Mapping) and "area" in given:
        raise InputError(
            f"{place}.area: the area has no interval, so it cannot be tested; use level and spread_ratio"
        )
    table = _table(given, _METRIC_KEYS, place)
    quantities: tuple[Quantity, ...] = get_args(Quantity)
    return MetricCriteria(
        {key: _tolerance(table[key], key, f"{place}.{key}") for key in quantities if key in table},
        " ".join(_texts(table.get("unit", ()), f"{place}.unit")) or None,
        *(_sigma(table.get(key, 0), f"{place}.{key}") for key in ("truth_white", "truth_bias")),
    )


def _table(given: object, keys: tuple[str, ...] | None, place: str) -> Mapping[str, Any]:
    if not isinstance(given, Mapping):
        raise InputError(f"{place}: is {given!r}, but must be a table of keys, such as {{level = 1.0}}")
    for key in given if keys else ():
        if keys and key not in keys:
            hint = nearest_or_all(str(key), keys, "the keys are")
            if key in _TOP_KEYS:
                hint = "it belongs at the top of the file, before the first [table]"
            raise InputError(f"{place}: has the unknown key {key!r}; {hint}")
    return given


def _tolerance(given: object, quantity: Quantity, place: str) -> tuple[float, float]:
    """One number allows as much either way. A pair gives the two ends, of which one may be infinite."""
    same = 0.0 if quantity == "level" else 1.0
    ends = _numbers(given)
    if len(ends) == 1 and same < ends[0] < math.inf:
        return (1 / ends[0] if same else -ends[0]), ends[0]
    if len(ends) == 2 and ends[0] < ends[1] and any(map(math.isfinite, ends)) and (not same or ends[0] >= 0):
        return ends[0], ends[1]
    example = "[0.8, 1.3]" if same else "[-1.0, 2.0]"
    raise InputError(f"{place}: is {given!r}; give a number above {same:g}, or the two ends, like {example}")


def _window(given: object, place: str) -> tuple[float | None, float | None] | None:
    if given is None:
        return None
    ends = _numbers(given)
    if len(ends) != 2 or not ends[0] <= ends[1]:
        raise InputError(
            f"{place}: is {given!r}; give the first and the last time, like [30, 600] or [30, inf]"
        )
    start, stop = (end if math.isfinite(end) else None for end in ends)
    return start, stop


def _sigma(given: object, place: str) -> float:
    if len(sigma := _numbers(given)) != 1 or not 0 <= sigma[0] < math.inf:
        raise InputError(f"{place}: is {given!r}; give a standard deviation, which is a number of 0 or more")
    return sigma[0]


def _numbers(given: object) -> list[float]:
    """A number or a list of them; empty for anything else."""
    items = given if isinstance(given, list | tuple) else [given]
    numbers = [
        float(str(one)) if isinstance(one, int) else float(one)
        for one in items
        if isinstance(one, Real) and not isinstance(one, bool)
    ]
    return numbers if len(numbers) == len(items) else []


def _texts(given: object, place: str) -> tuple[str, ...]:
    items = given if isinstance(given, list | tuple) else [given]
    if not all(isinstance(one, str) for one in items):
        raise InputError(f"{place}: is {given!r}; give text in quotes")
    return tuple(" ".join(str(one).split()) for one in items if str(one).strip())
