"""An ensemble and an observation brought onto the same metrics and times, with what is missing reported."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from validation.arrays import Flags, Floats, Integers
from validation.errors import InputError
from validation.pairing.metric_matching import match_metrics
from validation.pairing.time_matching import Match, match_times
from validation.series.channels import Sensor
from validation.series.series import Series, mapped
from validation.wording import listing


@dataclass(frozen=True)
class Pairing:
    """An ensemble and an observation with the same metrics, in the same order, at the same times."""

    time: Floats
    simulated: Mapping[str, Floats]  # each (n_runs, times); may read from disk at each look-up
    observed: Mapping[str, Floats]  # each (times,)
    n_runs: int
    units: Mapping[str, str] = field(default_factory=dict)
    time_unit: str = "s"
    epoch: str | None = None
    sensor: Sensor | None = None
    not_compared: Mapping[str, str] = field(default_factory=dict)  # metric -> why
    warnings: tuple[str, ...] = ()
    sources: Mapping[str, Any] = field(default_factory=dict)  # "simulated" and "observed" provenance


def pair(
    simulated: Series,
    observed: Series,
    *,
    metrics: Iterable[str] | str | None = None,
    time_tolerance: float | None = None,
    time_offset: float | None = None,
) -> Pairing:
    """Match metrics by name and samples by time, and drop the runs that have no value to compare.

    `metrics` picks some by name, or "all" to include the extras. `time_tolerance` (by default a tenth of the
    finer step) and `time_offset` (added to the observed times) are in the simulation's unit of time.
    Every metric of the result has at least one time at which the observation and a run have a value.
    """
    if simulated.sensor and observed.sensor and simulated.sensor != observed.sensor:
        raise InputError(
            f"the simulation is of a {simulated.sensor} but the observation is of a {observed.sensor}"
        )
    partners, not_compared = match_metrics(simulated, observed, metrics)
    match = match_times(simulated, observed, time_tolerance, time_offset)

    observations, covers = {}, {}
    for name, (ours, theirs, _) in partners.items():
        runs, seen = simulated.metrics[ours], observed.metrics[theirs]
        if len(seen) != 1:
            raise InputError(
                f"{_place(observed, 'observed')}: holds {len(seen):,} runs but an observation is one; "
                "pick it with --observed-run, or swap the two inputs"
            )
        _refuse_infinite(seen, observed, "observed", theirs)
        _refuse_infinite(runs, simulated, "simulated", ours)
        seen = seen[0, match.observed]
        cover = _cover(runs[:, match.simulated], seen)
        if isinstance(cover, str):
            not_compared[name] = cover
        else:
            observations[name], covers[name] = seen, cover
    if not covers:
        raise InputError(
            "nothing can be compared: " + "; ".join(_grouped({n: not_compared[n] for n in partners}))
        )

    kept = np.logical_or.reduce([cover.runs_present for cover in covers.values()])
    rows = slice(None) if kept.all() else kept
    warnings = [text if text in observed.warnings else f"Simulation: {text}" for text in simulated.warnings]
    warnings += [f"Observation: {text}" for text in observed.warnings if text not in simulated.warnings]
    warnings += match.warnings
    warnings += _run_warnings(covers, kept, simulated) + _time_warnings(covers, match)
    warnings += _copy_warnings(covers, simulated)
    empty = {name: not_compared[name] for name in partners if name not in covers}
    warnings += [f"Not compared: {text}." for text in _grouped(empty)]

    def ensemble(name: str) -> Floats:
        return np.ascontiguousarray(simulated.metrics[partners[name].simulated][rows][:, match.simulated])

    return Pairing(
        time=match.time,
        simulated=mapped(simulated.metrics, covers, ensemble),
        observed=observations,
        n_runs=int(kept.sum()),
        units={name: unit for name in covers if (unit := partners[name].unit)},
        time_unit=match.unit,
        epoch=match.epoch,
        sensor=simulated.sensor or observed.sensor,
        not_compared=not_compared,
        warnings=tuple(warnings),
        sources={"simulated": dict(simulated.source), "observed": dict(observed.source)},
    )


@dataclass(frozen=True)
class _Cover:
    """Where one metric has values."""

    runs_present: Flags  # (runs,): has a value at some compared time
    copies: Flags  # (runs,): equals the observation
    unobserved: Flags  # (times,): simulated but not observed
    unsimulated: int  # times observed but in no run
    observed_lost_at: int | None = None  # the first of the unobserved times that close the observation
    runs_with_gaps: int = 0
    runs_lost: int = 0  # with no value at the last compared time
    fewest_runs: int = 0


def _cover(runs: Floats, observed: Floats) -> _Cover | str:
    """How far the two sides cover one another, or why they do not at all."""
    missing, seen = np.isnan(runs), ~np.isnan(observed)
    simulated = ~missing.all(axis=0)
    compared = seen & simulated
    if not seen.any():
        return "the observation has no values (all are missing or NaN)"
    if not compared.any():
        return "no simulated run has a value " + (
            "where the observation has one" if simulated.any() else "(all NaN)"
        )
    times = np.flatnonzero(compared)
    missing &= compared
    unobserved = simulated & ~seen
    tail = np.flatnonzero(unobserved[times[-1] :])
    gaps = np.count_nonzero(missing, axis=1) if missing.any() else np.zeros(len(runs), dtype=int)
    present = gaps < len(times)
    return _Cover(
        runs_present=present,
        copies=_copies(runs, observed, times),
        unobserved=unobserved,
        unsimulated=int((seen & ~simulated).sum()),
        observed_lost_at=int(times[-1] + tail[0]) if len(tail) else None,
        runs_with_gaps=int((present & (gaps > 0)).sum()),
        runs_lost=int((present & missing[:, times[-1]]).sum()),
        fewest_runs=len(runs) - (int(missing.sum(axis=0).max()) if gaps.any() else 0),
    )


def _copies(runs: Floats, observed: Floats, times: Integers) -> Flags:
    """The runs equal to the observation. Many of them, or several constant ones, are ties, not copies."""
    last = runs[:, times[-1]]
    # A copy may have been rounded on its way through a file; a few samples could be that close by chance.
    rounding = 1e-4 * (np.fmax.reduce(last) - np.fmin.reduce(last)) if len(times) >= 8 else 0.0
    same: Flags = np.abs(last - observed[times[-1]]) <= rounding
    if same.any():
        same[same] = (np.abs(runs[same][:, times] - observed[times]) <= rounding).all(axis=1)
        if same.sum() > max(1, len(runs) / 2) or (same.sum() > 1 and np.ptp(observed[times]) == 0):
            same[:] = False
    return same


def _copy_warnings(covers: dict[str, _Cover], simulated: Series) -> list[str]:
    copied = {name: _runs(cover.copies, simulated) for name, cover in covers.items() if cover.copies.any()}
    return [
        f"The observation is identical to simulated {runs} in {names}. "
        "If it is a copy of a run, agreement shows nothing: leave that run out."
        for runs, names in _by_value(copied, covers).items()
    ][:3]


def _run_warnings(covers: dict[str, _Cover], kept: Flags, simulated: Series) -> list[str]:
    warnings, n_runs = [], int(kept.sum())
    if not kept.all():
        warnings.append(
            f"Left out for having nothing to compare (all NaN): simulated {_runs(~kept, simulated)}. "
            f"{n_runs:,} of {len(kept):,} runs remain."
        )
    absent = {n: _runs(gone, simulated) for n, c in covers.items() if (gone := kept & ~c.runs_present).any()}
    warnings += [
        f"Left out of {names} for having no values there: simulated {runs}."
        for runs, names in list(_by_value(absent, covers).items())[:3]
    ]
    if gappy := {name: cover for name, cover in covers.items() if cover.runs_with_gaps}:
        count = _most(cover.runs_with_gaps for cover in gappy.values())
        lost = max(cover.runs_lost for cover in gappy.values())
        fewest = min(cover.fewest_runs for cover in gappy.values())
        warnings.append(
            f"Values of {_names(gappy, covers)} are missing in {count} of the {n_runs:,} simulated runs"
            + (f", with {lost:,} ending early (a lost track or a shorter run)" if lost else "")
            + f". Each time is judged on the runs present, {fewest:,} at the least."
        )
    return warnings


def _time_warnings(covers: dict[str, _Cover], match: Match) -> list[str]:
    warnings = []
    if gappy := {name: cover for name, cover in covers.items() if cover.unobserved.any()}:
        count = _most(int(cover.unobserved.sum()) for cover in gappy.values())
        ends = [cover.observed_lost_at for cover in gappy.values() if cover.observed_lost_at is not None]
        warnings.append(
            f"The observation has gaps: it is missing at {count} of {len(match.time):,} times "
            f"in {_names(gappy, covers)}"
            + (f", and has nothing from time {match.time[min(ends)]:.10g} on" if ends else "")
            + ". Those times were not compared."
        )
    if gappy := {name: cover for name, cover in covers.items() if cover.unsimulated}:
        count = _most(cover.unsimulated for cover in gappy.values())
        warnings.append(
            f"No simulated run has a value at {count} of the observed times in {_names(gappy, covers)}. "
            "Those times were not compared."
        )
    return warnings


def _refuse_infinite(values: Floats, series: Series, role: str, name: str) -> None:
    if values.ndim != 2 or values.shape[1] != len(series.time):
        raise InputError(
            f"{role}: {name!r} has shape {values.shape}; it should be (runs, {len(series.time)})"
        )
    if (infinite := np.isinf(values)).any():
        run, step = np.argwhere(infinite)[0]
        where = f"in {_runs(np.arange(len(values)) == run, series)} " if len(values) > 1 else ""
        raise InputError(
            f"{_place(series, role)}: {name!r} is infinite {where}at time {series.time[step]:.10g} "
            f"(index {step}); use NaN for a missing value"
        )


def _place(series: Series, role: str) -> str:
    return str(series.source.get("file", role))


def _runs(which: Flags, series: Series) -> str:
    labels = [repr(series.runs[run]) if series.runs else str(run) for run in np.flatnonzero(which)]
    return f"run{'s' * (len(labels) > 1)} {listing(labels)}"


def _names(some: Iterable[str], every: dict[str, _Cover]) -> str:
    names = list(some)
    return "every metric" if len(names) == len(every) > 1 else listing(names)


def _most(counts: Iterable[int]) -> str:
    distinct = set(counts)
    return f"{'up to ' * (len(distinct) > 1)}{max(distinct):,}"


def _by_value(texts: dict[str, str], every: dict[str, _Cover]) -> dict[str, str]:
    """Each distinct text, with the metrics that it applies to."""
    groups = defaultdict(list)
    for name, text in texts.items():
        groups[text].append(name)
    return {text: _names(names, every) for text, names in groups.items()}


def _grouped(reasons: dict[str, str]) -> list[str]:
    return [f"in {names}, {reason}" for reason, names in _by_value(reasons, {}).items()]
