"""The steps from an ensemble and an observation to a scorecard."""

import hashlib
import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import partial
from numbers import Integral, Real
from typing import Any, get_args

import numpy as np

from validation.arrays import Floats
from validation.diagnosis.findings import findings
from validation.errors import InputError
from validation.pairing.pairing import Pairing, pair
from validation.procedures import envelope
from validation.procedures.curves import Curves
from validation.procedures.registry import Procedure, chosen_procedures
from validation.procedures.result import Settings, TauMethod
from validation.progress import Progress, unreported
from validation.reading.inputs import as_series
from validation.scorecard.parts import CurveSummary, MeanRank, MetricScore
from validation.scorecard.result import Scorecard
from validation.scoring import cautions, cross_correlation
from validation.scoring.statement import statement
from validation.significance import DEFAULT_ALPHAS, alpha_key, checked_alphas, runs_needed
from validation.verdict.decision import verdict_at
from validation.verdict.evidence import Evidence, weigh
from validation.verdict.step_down import step_down
from validation.versions import versions

RUNS_DRAWN = 10
THREADS_PAY_FROM = 200_000  # values in one metric's ensemble
VALUES_IN_HAND = 4_000_000  # over all threads, which bounds memory


def score(
    simulated: Any,
    observed: Any,
    time: Any = None,
    alphas: Iterable[float] = DEFAULT_ALPHAS,
    methods: str | Iterable[str] | None = None,
    *,
    metrics: str | Iterable[str] | None = None,
    time_tolerance: float | None = None,
    time_offset: float | None = None,
    tau_method: TauMethod = "auto",
    kde_quantile: float = 0.001,
    kde_bound_rank: int = 1,
    diagnose: bool = True,
    progress: Progress = unreported,
) -> Scorecard:
    """Judge whether `observed` could be one more run of `simulated`.

    `simulated` is {name: array (runs, times)} and `observed` is {name: array (times,)}; bare arrays are one
    metric, "value". Series, pandas and xarray objects are taken too. NaN is a missing sample, which counts
    neither for nor against the model, and ties never count against it.

    The exact test always runs and gives the verdict. `methods` names the procedures to run beside it: by
    default all but "kde", or "all". `metrics` picks some of the metrics. Where the two sides carry their own
    times, `time_offset` is added to the observed ones, and samples within `time_tolerance` are matched.
    `diagnose=False` leaves out the search for causes, which saves time when only verdicts are counted.

    >>> rng = np.random.default_rng(1)
    >>> score(rng.normal(size=(99, 50)), rng.normal(2.0, 1.0, size=50)).verdict["0.01"]
    'inconsistent'
    """
    settings = _checked_settings(alphas, tau_method, kde_quantile, kde_bound_rank)
    procedures = chosen_procedures(methods)
    sides = as_series(simulated, time, role="simulated"), as_series(observed, time, role="observed")
    pairing = pair(*sides, metrics=metrics, time_tolerance=time_tolerance, time_offset=time_offset)
    return _scorecard(pairing, settings, procedures, progress, diagnose=diagnose)


@dataclass(frozen=True)
class _Assessed:
    """What is kept of one metric once its runs are let go."""

    score: MetricScore
    evidence: Evidence
    summary: CurveSummary
    rank_sample: Floats


def _scorecard(
    pairing: Pairing,
    settings: Settings,
    procedures: Mapping[str, Procedure],
    progress: Progress,
    *,
    diagnose: bool,
) -> Scorecard:
    """Score each metric apart, so that few ensembles are in memory at once, then join the results."""
    band_alpha = next((a for a in settings.alphas if pairing.n_runs >= runs_needed(a)), None)
    band_alpha = band_alpha if "envelope" in procedures else None
    assess = partial(_assess, pairing, settings=settings, procedures=procedures, band_alpha=band_alpha)
    assessed = {}
    for name, result in zip(pairing.observed, _each_metric(pairing, assess), strict=True):
        assessed[name] = result
        progress(len(assessed), len(pairing.observed))

    evidence = {name: metric.evidence for name, metric in assessed.items()}
    outcome = step_down(evidence, pairing.n_runs)
    metrics = {
        name: replace(metric.score, results={"exact": outcome.metrics[name], **metric.score.results})
        for name, metric in assessed.items()
    }
    summaries = {name: metric.summary for name, metric in assessed.items()}
    card = Scorecard(
        n_runs=outcome.n_runs,
        alphas=settings.alphas,
        p_value=outcome.p_value,
        runs_more_extreme=outcome.runs_more_extreme,
        runs_as_extreme=outcome.runs_as_extreme,
        verdict={alpha_key(a): verdict_at(a, outcome) for a in settings.alphas},
        statement="",
        metrics=metrics,
        diagnosis=findings(pairing, evidence, outcome, settings.alphas) if diagnose else (),
        not_compared=dict(pairing.not_compared),
        warnings=(*pairing.warnings, *cautions.about(metrics, summaries, outcome, settings.alphas[0])),
        correlation=cross_correlation.between([metric.rank_sample for metric in assessed.values()]),
        time_unit=pairing.time_unit,
        epoch=pairing.epoch,
        sensor=pairing.sensor,
        band_alpha=band_alpha,
        provenance=_provenance(pairing, settings, procedures) | ({} if diagnose else {"diagnosed": False}),
        time=pairing.time,
        sketches=summaries,
        runs_by_imputation=outcome.runs_by_imputation,
    )
    return replace(card, statement=statement(card))


def _each_metric(pairing: Pairing, assess: Callable[[str, Floats], _Assessed]) -> Iterator[_Assessed]:
    """Assess the metrics in order, a few at a time where that pays. Only this thread reads from disk."""
    size = pairing.n_runs * pairing.time.size
    if size >= THREADS_PAY_FROM:
        # Once it has freed a block this large, glibc reuses working arrays instead of mapping fresh pages.
        np.empty(31 << 20, dtype=np.uint8)
    threads = min(os.cpu_count() or 1, VALUES_IN_HAND // size)
    if size < THREADS_PAY_FROM or threads < 2:
        yield from (assess(name, pairing.simulated[name]) for name in pairing.observed)
        return
    with ThreadPoolExecutor(threads) as pool:
        started: deque[Future[_Assessed]] = deque()
        for name in pairing.observed:
            started.append(pool.submit(assess, name, pairing.simulated[name]))
            if len(started) > threads:
                yield started.popleft().result()
        yield from (future.result() for future in started)


def _assess(
    pairing: Pairing,
    name: str,
    simulated: Floats,
    settings: Settings,
    procedures: Mapping[str, Procedure],
    band_alpha: float | None,
) -> _Assessed:
    curves = Curves.where_comparable(pairing.time, simulated, pairing.observed[name])
    results = {method: procedure.assess(curves, settings) for method, procedure in procedures.items()}
    runs, samples = curves.simulated.shape

    def on_all_times(values: Floats) -> Floats:
        filled = np.full((*values.shape[:-1], pairing.time.size), np.nan)
        filled[..., curves.time_index] = values
        return filled

    lower, upper = map(on_all_times, curves.bounds)
    observed, first_runs = on_all_times(curves.observed), on_all_times(curves.simulated[:RUNS_DRAWN])
    band = None
    if band_alpha is not None and runs >= runs_needed(band_alpha):
        band = on_all_times(envelope.band(curves, band_alpha))
    return _Assessed(
        MetricScore(pairing.units.get(name), samples, runs, _mean_rank(curves), results),
        weigh(curves),
        CurveSummary(observed, first_runs, lower, on_all_times(curves.median), upper, band),
        cross_correlation.sample(curves, pairing.n_runs, pairing.time.size),
    )


def _mean_rank(curves: Curves) -> MeanRank:
    values = curves.ranking.values
    if curves.ranking.present is None:
        means = values.mean(axis=0)
    else:  # a run's mean must not depend on which part of a trend it covers
        trend = np.nanmean(values, axis=1, keepdims=True)
        means = np.nanmean(values - trend, axis=0) + trend.mean()
    observed, runs = float(means[0]), means[1:]
    below, above = runs[runs < observed], runs[runs > observed]
    return MeanRank(
        observed,
        runs_below=below.size,
        runs_tied=runs.size - below.size - above.size,
        runs_above=above.size,
        nearest_below=float(below.max()) if below.size else None,
        nearest_above=float(above.min()) if above.size else None,
    )


def _provenance(pairing: Pairing, settings: Settings, procedures: Iterable[str]) -> dict[str, Any]:
    digest = hashlib.sha256()
    for values in pairing.observed.values():
        digest.update(values[~np.isnan(values)].tobytes())
    return {
        **pairing.sources,
        "observed_values_sha256": digest.hexdigest(),
        "settings": {
            "methods": ["exact", *procedures],
            "tau_method": settings.tau_method,
            "kde_quantile": settings.kde_quantile,
            "kde_bound_rank": settings.kde_bound_rank,
        },
        "versions": versions(),
    }


def _checked_settings(
    alphas: Iterable[float], tau_method: TauMethod, quantile: object, rank: object
) -> Settings:
    if tau_method not in get_args(TauMethod):
        raise InputError(f"tau_method: {tau_method!r} is not one of {', '.join(get_args(TauMethod))}")
    if not isinstance(quantile, Real) or not 0 < float(quantile) < 1:
        raise InputError(f"kde_quantile: {quantile!r} is not between 0 and 1")
    if not isinstance(rank, Integral) or int(rank) < 1:
        raise InputError(f"kde_bound_rank: {rank!r} is not a whole number of at least 1")
    return Settings(checked_alphas(alphas), tau_method, float(quantile), int(rank))
