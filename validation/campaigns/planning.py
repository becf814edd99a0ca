"""How many runs are needed, by TR-1134 (section 3.1) and by the exact test."""

import math
from bisect import bisect_left
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np

from validation.errors import InputError
from validation.procedures import lincoln
from validation.procedures.correlation_time import correlation_time
from validation.reading.inputs import as_series
from validation.series.series import UNNAMED, Series
from validation.significance import DEFAULT_ALPHAS, alpha_key, checked_alphas, runs_needed
from validation.viewing import Viewed
from validation.wording import counted

DEFAULT_THRESHOLD = 20.0  # as in the report's Figure 5
STEADY_PILOT_RUNS = 10
OBSERVED_RUNS = (1, 2, 3, 4, 5)


@dataclass(frozen=True)
class MetricPlan:
    """What TR-1134's procedure needs for one metric.

    `tau` is its correlation time, in the unit of the duration or of the pilot's times, and `n_independent` is
    the number of independent samples in the observation. `runs` holds the fewest runs that reach the plan's
    threshold at each alpha, as in `runs["0.01"]`, or None if the observation is too short for that.
    """

    tau: float
    n_independent: int
    runs: Mapping[str, int | None]


@dataclass(frozen=True, repr=False)
class Plan(Viewed):
    """The runs that are needed, as `plan` returns them.

    `runs` is enough for both the exact test and TR-1134's procedure, and `exact_runs` for the exact test
    alone. Each holds a number for each of the `alphas`, under a key that is text, as in `runs["0.01"]`.
    `runs_by_observed` gives the exact test's runs when 1 to 5 observed runs are scored together, as in
    `runs_by_observed[3]["0.01"]`.

    `metrics` holds a `MetricPlan` for each metric by name, or for "value" if tau was given. `too_short` names
    those with too few independent samples to reach the `threshold`, which is in percent; `runs` leaves them
    aside. `warnings` say what to beware of in the pilot.
    """

    _VIEWS = "validation.report.notebook.plan"

    alphas: tuple[float, ...]
    threshold: float
    runs: Mapping[str, int]
    exact_runs: Mapping[str, int]
    metrics: Mapping[str, MetricPlan]
    too_short: tuple[str, ...]
    warnings: tuple[str, ...]
    # The exact test's runs, for each number of observed runs that are scored together.
    runs_by_observed: Mapping[int, Mapping[str, int]] = field(default_factory=dict)


def plan(
    *,
    duration: float | None = None,
    tau: float | None = None,
    pilot: Any = None,
    time: Any = None,
    alphas: Iterable[float] = DEFAULT_ALPHAS,
    threshold: float = DEFAULT_THRESHOLD,
) -> Plan:
    """Say how many runs are needed, and return a `Plan`.

    The runs are enough for the exact test to reject at each of `alphas`, by default 0.01, 0.05 and 0.1. They
    also bring TR-1134's rejection threshold, which is the share of samples that may lie outside the runs'
    bounds, down to `threshold` percent, by default 20.

    Give the observation's `duration` and the correlation time `tau` in one unit, or a `pilot` ensemble from
    which to estimate each metric's tau. The pilot and its `time` are taken as `score` takes its runs and
    their times. A `duration` beside a pilot is in the pilot's unit of time, and replaces its own. With none
    of these, only the exact test is planned.

    >>> import validation
    >>> needed = validation.plan(duration=600, tau=50)
    >>> needed.runs
    {'0.01': 99, '0.05': 27, '0.1': 20}
    >>> needed.runs_by_observed[3]["0.01"]
    7
    """
    alphas = checked_alphas(alphas)
    for name, value in (("duration", duration), ("tau", tau), ("threshold", threshold)):
        if value is not None and not (isinstance(value, Real) and 0 < value < math.inf):
            raise InputError(f"{name} must be a number above zero, not {value!r}")
    if threshold >= 100:
        raise InputError("a threshold of 100 cannot be exceeded; give a smaller percentage")
    lengths: dict[str, tuple[float, int]] = {}
    warnings: list[str] = []
    if pilot is not None:
        if tau is not None:
            raise InputError("give either tau or a pilot ensemble to estimate it from, not both")
        lengths, warnings = _pilot_lengths(as_series(pilot, time), duration)
    elif duration is not None and tau is not None:
        lengths = {UNNAMED: (tau, _whole_taus(duration, tau))}
    elif duration is not None or tau is not None:
        raise InputError("give both the duration and tau, or a pilot ensemble")

    metrics = {
        name: MetricPlan(
            own_tau, count, {alpha_key(a): runs_for_threshold(count, threshold, a) for a in alphas}
        )
        for name, (own_tau, count) in lengths.items()
    }
    exact_runs = {alpha_key(alpha): runs_needed(alpha) for alpha in alphas}
    runs = {key: max([n, *(m.runs[key] or 0 for m in metrics.values())]) for key, n in exact_runs.items()}
    too_short = tuple(name for name, metric in metrics.items() if None in metric.runs.values())
    traded = {m: {alpha_key(alpha): runs_needed(alpha, m) for alpha in alphas} for m in OBSERVED_RUNS}
    return Plan(alphas, float(threshold), runs, exact_runs, metrics, too_short, tuple(warnings), traded)


def samples_needed(threshold: float) -> int:
    """The fewest independent samples of which one is at most `threshold` percent."""
    return math.ceil(100 / threshold - 1e-9)


def runs_for_threshold(n_independent: int, threshold: float, alpha: float) -> int | None:
    """Eq. 12 solved for the number of runs: the fewest that bring the threshold down to the one wanted.

    None where that would take a threshold of zero. Any one sample outside would then reject, and that happens
    more often than alpha, because the record has more samples than independent ones.
    """
    if n_independent < samples_needed(threshold):
        return None
    allowed = math.floor(n_independent * threshold / 100 + 1e-9)

    def enough(runs: int) -> bool:
        return lincoln.model_makers_risk(allowed, n_independent, runs) <= alpha * (1 + 1e-12)

    most = 2
    while not enough(most):
        most *= 2
    return bisect_left(range(most), True, lo=1, key=enough)


def _whole_taus(duration: float, tau: float) -> int:
    """Eq. 3. Past a million independent samples the thresholds have all but stopped changing."""
    return int(np.clip(duration / tau + 1e-9, 1, 1_000_000))


def _pilot_lengths(pilot: Series, duration: float | None) -> tuple[dict[str, tuple[float, int]], list[str]]:
    """Each metric's tau and number of independent samples, and what to beware of."""
    lengths, unvarying, n_runs = {}, [], 0
    for name, runs in pilot.metrics.items():
        present = ~np.isnan(runs)
        n_runs = max(n_runs, int(present.any(axis=1).sum()))
        if (tau := correlation_time(pilot.time, runs)) is None:
            unvarying.append(name)
        elif duration is None:
            lengths[name] = (tau, lincoln.independent_samples(pilot.time[present.any(axis=0)], tau))
        else:
            lengths[name] = (tau, _whole_taus(duration, tau))
    if not lengths:
        raise InputError(
            "the pilot gives no tau: it needs two or more runs that differ, at two or more times"
        )
    warnings = list(pilot.warnings)
    if n_runs < STEADY_PILOT_RUNS:
        warnings.append(
            f"The pilot has only {counted(n_runs, 'run')}, so tau is rough; 10 or more steady it."
        )
    if unvarying:
        warnings.append(f"Not planned, because the runs do not differ: {', '.join(unvarying)}.")
    return lengths, warnings
