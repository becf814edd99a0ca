"""The steps from an ensemble and an observation to a scorecard."""

import os
from collections.abc import Iterable, Mapping
from dataclasses import replace
from numbers import Integral, Real
from typing import Any, get_args

from validation.acceptance.criteria import Criteria, GivenCriteria, as_criteria
from validation.diagnosis.findings import findings
from validation.diagnosis.reasons import reasons
from validation.errors import InputError
from validation.pairing.metric_matching import match_metrics, name_among
from validation.pairing.options import ByMetric, GapRule, PairingOptions, Window
from validation.pairing.pairing import Pairing, pair
from validation.procedures.registry import chosen_procedures
from validation.procedures.result import Settings, TauMethod
from validation.progress import Progress, unreported
from validation.reading.inputs import as_series
from validation.scorecard.parts import MetricScore
from validation.scorecard.result import Scorecard
from validation.scoring import agreed, cautions, cross_correlation, radar_laws
from validation.scoring.one_metric import Assessed, Assessor
from validation.scoring.statement import statement
from validation.significance import DEFAULT_ALPHAS, alpha_key, checked_alphas, first_verdict
from validation.verdict import approximate, evidence
from validation.verdict.card import Judgement, judge
from validation.verdict.decision import verdict_at
from validation.verdict.splits import Splits
from validation.versions import versions


def score(
    simulated: Any,
    observed: Any,
    time: Any = None,
    alphas: Iterable[float] = DEFAULT_ALPHAS,
    methods: str | Iterable[str] | None = None,
    *,
    metrics: str | Iterable[str] | None = None,
    criteria: GivenCriteria | Criteria | None = None,
    primary: str | Iterable[str] | None = None,
    window: Window | None = None,
    gaps: GapRule = "auto",
    resolution: ByMetric | None = None,
    angles: ByMetric | None = None,
    time_tolerance: float | None = None,
    time_offset: float | None = None,
    tau_method: TauMethod = "auto",
    kde_quantile: float = 0.001,
    kde_bound_rank: int = 1,
    diagnose: bool = True,
    progress: Progress = unreported,
) -> Scorecard:
    """Judge whether `observed` could be one or more further runs of `simulated`, and return a `Scorecard`.

    `simulated` is {name: array (runs, times)}. `observed` is {name: array (times,)}, or (m, times) for m runs
    of the real system in one scenario. Bare arrays are one metric, "value". `Series`, `Tracks`, pandas and
    xarray objects and the paths of files are taken too. NaN is a missing sample, and ties never count against
    the model. `time` gives the times of data that carry none, in seconds or as dates. Without it their
    samples are numbered from 0 and matched by position.

    The exact test always runs and gives a verdict at each of `alphas`. These are false-alarm rates, by
    default 0.01, 0.05 and 0.1. With one observed run it takes 99 runs to reject at 0.01, and 19 at 0.05.

    `metrics` names the metrics to compare. The default is all that both sides have, less the normalised
    innovations and fit residuals of tracks that have a truth, which "all" adds. `primary` names those that
    get 95% of alpha; by default none is favoured. `window` is the first and last time to compare, in the
    simulation's unit of time, with None for an open end; by default all shared times count. Choose these
    three before seeing a result. `gaps` says whether missing samples are evidence: "test", "ignore", or the
    default "auto", which tests those of tracks alone.

    Every metric gets the size of its difference, with a 95% interval. `criteria` holds tolerances for those,
    as in `{"RCS": {"level": 1.0, "spread_ratio": 1.3}}`, or is the path of a criteria file. The card's
    `acceptance` is then "met", "not met" or "undecided", beside its verdict. Without criteria it is None.

    `resolution` is {name: the step to which it was recorded}, and `angles` is {name: one full turn}, both in
    the metric's unit. One number stands for every metric. A metric that is not named is judged from its
    values and its unit, and 0 turns either off. Where the two sides have their own times, `time_offset` is
    added to the observed ones, and samples within `time_tolerance` match. Both are in the simulation's unit
    of time. The default tolerance is a tenth of the finer step. Two sets of tracks are instead matched scan
    by scan, within a quarter of a step.

    `methods` names the procedures to run beside the exact test, for one observed run: any of "lincoln"
    (TR-1134's), "envelope", "sigma", "percentile" and "kde", or "all", or "exact" for none. The default is
    all but "kde". They never change the verdict. `tau_method` says how TR-1134's correlation time is
    estimated: "autocorrelation", "psd", "lomb-scargle", or the default "auto", which takes the first on an
    even grid of times and otherwise the last. The "kde" procedure counts the samples whose density is below
    the quantile `kde_quantile` of the runs' densities, by default 0.001. It rejects if the observation's
    count exceeds the runs' count of rank `kde_bound_rank`, where the default of 1 is the largest.

    Setting `diagnose` to False leaves out the search for causes, which saves time when only verdicts are
    counted. `progress`, if given, is called with the number of metrics done and the number in all.

    >>> import numpy as np
    >>> import validation
    >>> rng = np.random.default_rng(1)
    >>> runs, observed = rng.normal(size=(99, 50)), rng.normal(2.0, 1.0, size=50)
    >>> card = validation.score({"error": runs}, {"error": observed})
    >>> card.verdict["0.01"], card.p_value
    ('inconsistent', 0.01)

    Ten runs are enough if three were observed:

    >>> validation.score(rng.normal(size=(10, 50)), rng.normal(2.0, 1.0, size=(3, 50))).verdict["0.01"]
    'inconsistent'

    The target of the sample's observed pass has 3 dB more cross-section than the simulated one:

    >>> criteria = {"RCS": {"level": 1.0}}
    >>> card = validation.score("data/sample/simulated.csv", "data/sample/observed.csv", criteria=criteria)
    >>> card.acceptance, card.diagnosis[0].cause, round(card.metrics["RCS"].size.level.value)
    ('not met', 'target_rcs', 3)
    """
    settings = _checked_settings(alphas, tau_method, kde_quantile, kde_bound_rank)
    procedures = chosen_procedures(methods)
    criteria = None if criteria is None else as_criteria(criteria)
    metrics, primary = (
        one if isinstance(one, str) or not isinstance(one, Iterable) else list(one)
        for one in (metrics, primary)
    )
    window, primary = agreed.choices(criteria, window, primary)
    options = PairingOptions(metrics, time_tolerance, time_offset, window, resolution, angles, gaps)
    if isinstance(observed, str | os.PathLike):  # first, since it can settle how the runs' files are read
        observed = as_series(observed, time, role="observed")
    runs = agreed.simulated_series(simulated, time, criteria, observed)
    seen = as_series(observed, time, role="observed", samples=runs.time.size)
    if criteria:
        runs = agreed.with_truth_errors(runs, match_metrics(runs, seen, metrics)[0], criteria)
    pairing = pair(runs, seen, options)
    if criteria:
        names = agreed.compared([*criteria.metrics, *criteria.primary], pairing, criteria.place)
        primary = (
            [names[name] for name in criteria.primary if names[name] in pairing.observed]
            if criteria.primary
            else primary
        )
    if pairing.n_observed > 1:
        if procedures and methods is not None:
            pairing = replace(pairing, warnings=(*pairing.warnings, cautions.ONLY_THE_EXACT_TEST))
        procedures = {}
    splits = Splits.of(pairing.n_runs, pairing.n_observed, settings.alphas[0])
    assessor = Assessor(pairing, settings, procedures, splits)
    card = _scorecard(assessor, _checked_primary(primary, pairing), criteria, progress, diagnose=diagnose)
    provenance = _provenance(assessor, options) | ({} if diagnose else {"diagnosed": False})
    provenance |= criteria.provenance if criteria else {}
    return replace(card, statement=statement(card), provenance=provenance)


def _scorecard(
    assessor: Assessor,
    primary: tuple[str, ...],
    criteria: Criteria | None,
    progress: Progress,
    *,
    diagnose: bool,
) -> Scorecard:
    """Score each metric apart, so that few ensembles are in memory at once, then join the results."""
    pairing, alphas, assessed = assessor.pairing, assessor.settings.alphas, {}
    for name, result in zip(pairing.observed, assessor.each_metric(), strict=True):
        assessed[name] = result
        progress(len(assessed), len(pairing.observed))

    judgement = _judgement(assessor, assessed, primary)
    outcome, are_runs = judgement.outcome, not pairing.sorted_runs
    exact = {
        n: replace(r, p_smallest=1.0) if n in pairing.sorted_runs else r for n, r in outcome.metrics.items()
    }
    diagnosis = findings(pairing, judgement, alphas) if diagnose and are_runs else ()
    why = reasons(pairing, judgement, alphas, diagnosis) if diagnosis else {}
    metrics = {
        name: replace(score, results={"exact": exact[name], **score.results}, reason=why.get(name))
        for name, score in _with_doubts(assessed, pairing, judgement, alphas[0]).items()
    }
    review, remarks = agreed.review_of(criteria, pairing, assessed, metrics) if criteria else (None, [])
    p_values = {name: metric.approximate_p for name, metric in assessed.items()}
    card = Scorecard(
        n_runs=pairing.n_runs,
        alphas=alphas,
        p_value=outcome.p_value,
        runs_more_extreme=outcome.runs_more_extreme,
        runs_as_extreme=outcome.runs_as_extreme,
        verdict={alpha_key(a): verdict_at(a, outcome, are_runs=are_runs) for a in alphas},
        statement="",
        metrics=metrics,
        diagnosis=diagnosis,
        not_compared=dict(pairing.not_compared),
        warnings=(*pairing.warnings, *remarks),
        correlation=cross_correlation.between([metric.rank_sample for metric in assessed.values()]),
        time_unit=pairing.time_unit,
        epoch=pairing.epoch,
        sensor=pairing.sensor,
        band_alpha=assessor.band_alpha,
        provenance={},
        time=pairing.time,
        geometry=pairing.geometry,
        sketches={name: metric.summary for name, metric in assessed.items()},
        runs_by_imputation=outcome.runs_by_imputation,
        n_observed=pairing.n_observed,
        n_splits=None if pairing.n_observed == 1 else outcome.n_rivals + 1,
        approximate=approximate.combined(p_values, primary) if are_runs else None,
        primary=primary,
        unobserved=pairing.unobserved,
        sorted_runs=pairing.sorted_runs,
        criteria=review,
    )
    far = {name: metric.far_out for name, metric in assessed.items()}
    more = (*cautions.about(card), *cautions.about_far_out(card, far, pairing.observed_runs))
    if first_verdict(card.verdict) == "consistent":
        more += tuple(radar_laws.breaches(pairing))
    return replace(card, warnings=(*card.warnings, *more))


def _with_doubts(
    assessed: Mapping[str, Assessed], pairing: Pairing, judgement: Judgement, alpha: float
) -> dict[str, MetricScore]:
    rejected = (test for test, p_adjusted in judgement.joint if p_adjusted <= alpha)
    gappy = {name for test in rejected if test.clues[0].aspect == "gaps" for name in test.metrics}
    scores = {}
    for name, metric in assessed.items():
        doubt = cautions.doubt_about_size(
            name, pairing, metric.share_missing, metric.share_unsimulated, gaps_differ=name in gappy
        )
        scores[name] = replace(
            metric.score, size=metric.score.size and replace(metric.score.size, doubt=doubt)
        )
    return scores


def _judgement(assessor: Assessor, assessed: Mapping[str, Assessed], primary: tuple[str, ...]) -> Judgement:
    """Where both sides have gaps, the model is rejected only if it is under both accounts of them."""
    splits, judgements = assessor.splits, []
    gaps = [evidence.of_gaps(pattern, splits) for pattern in assessor.pairing.gaps]
    for account in zip(*(metric.evidence for metric in assessed.values()), strict=True):
        own, traces = (dict(zip(assessed, parts, strict=True)) for parts in zip(*account, strict=True))
        judgements.append(judge(own, gaps, evidence.of_dependence(traces, splits), splits, primary))
    outcome = max((one.outcome for one in judgements), key=lambda outcome: outcome.p_value)
    return replace(judgements[0], outcome=outcome)  # only the first account compares like with like


def _provenance(assessor: Assessor, options: PairingOptions) -> dict[str, Any]:
    settings = assessor.settings
    return {
        **assessor.pairing.sources,
        "settings": {
            "methods": ["exact", *assessor.procedures],
            "tau_method": settings.tau_method,
            "kde_quantile": settings.kde_quantile,
            "kde_bound_rank": settings.kde_bound_rank,
            **options.recorded(),
        },
        "versions": versions(),
    }


def _checked_primary(primary: str | Iterable[str] | None, pairing: Pairing) -> tuple[str, ...]:
    names = primary if isinstance(primary, Iterable) and not isinstance(primary, str) else [primary]
    compared = {name: pairing.partners[name] for name in pairing.observed}
    return tuple(dict.fromkeys(name_among("primary", name, compared) for name in names if name is not None))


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
