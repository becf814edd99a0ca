"""Smith's pooling of dissimilar test events, with one verdict whose false-alarm rate is at most alpha."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from validation.acceptance.criteria import Criteria, GivenCriteria, as_criteria
from validation.acceptance.judging import Review
from validation.arrays import Floats, Integers
from validation.campaigns import batch as batches
from validation.campaigns import probabilities
from validation.campaigns.batch import Batch
from validation.campaigns.criteria import of_scorecards, of_values
from validation.campaigns.result import Campaign, Event, Uniformity
from validation.campaigns.statement import reading, seed_warnings, statement
from validation.campaigns.uniformity import AS_PUBLISHED, TESTS, UniformityTest, outside
from validation.errors import InputError
from validation.series.units import same_unit
from validation.significance import DEFAULT_ALPHAS, Verdict, alpha_key, checked_alphas
from validation.versions import versions

REDRAWS = 1000
MOST_VALUES_REDRAWN = 2_000_000


def campaign(
    simulated: Any,
    observed: Any = None,
    *,
    alphas: Iterable[float] = DEFAULT_ALPHAS,
    metric: str | None = None,
    names: Sequence[str] | None = None,
    seed: int = 0,
    criteria: GivenCriteria | Criteria | None = None,
) -> Campaign:
    """Judge a simulation by many independent test events, and return a `Campaign`.

    Each event has its own runs and one observed value. `simulated` is (events, runs) and `observed` is
    (events,): arrays, ragged lists, pandas or xarray objects, or dicts by event name. Without `observed`,
    `simulated` is a list or dict of scorecards, or of their paths. An event's value is then its p-value or,
    if `metric` names one, that metric's mean over time. `names` gives each event a name; by default they keep
    their labels or paths, or are numbered from 1.

    There is a verdict at each of `alphas`, the false-alarm rates, by default 0.01, 0.05 and 0.1. NaN is left
    out. Each observation's rank among its runs is spread at random over its share of the range from 0 to 1,
    which also settles ties. The draws come from `seed`, by default 0; do not choose it by its result.
    `criteria`, as for `score`, are held against the mean of each size over the events. Without them the
    result has no `acceptance`.

    The method follows Smith, "Simulation Validation Using a Non-Parametric Statistical Method".

    Here the simulation is two standard deviations too low in each of 30 events:

    >>> import numpy as np
    >>> import validation
    >>> rng = np.random.default_rng(0)
    >>> result = validation.campaign(rng.normal(size=(30, 99)), rng.normal(2.0, 1.0, size=30))
    >>> result.verdict["0.01"], result.reading[0]
    ('inconsistent', 'biased_low')
    """
    if observed is None:
        return pool(batches.of_scorecards(simulated, metric, names), alphas, seed, criteria)
    if metric is not None:
        raise InputError("metric chooses among the metrics of scorecards; leave it out when giving values")
    units = [getattr(side, "attrs", {}).get("units") for side in (simulated, observed)]
    if all(units) and not same_unit(*map(str, units)):
        raise InputError(f"the runs are in {units[0]} but the observations in {units[1]}; convert one")
    batch = replace(batches.of_values(simulated, observed, names), unit=units[0] or units[1])
    return pool(batch, alphas, seed, criteria)


def pool(
    batch: Batch, alphas: Iterable[float], seed: int, criteria: GivenCriteria | Criteria | None = None
) -> Campaign:
    """Test a batch's randomised ranks for uniformity. The tests share each alpha equally (Bonferroni)."""
    alphas = checked_alphas(alphas)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"the seed must be a whole number, zero or more, not {seed!r}")
    tests, draws = TESTS[batch.basis], randomisations(batch, seed)
    found = _examine(tests, draws[0], alphas, len(tests))
    p_value = min([1.0, *(len(tests) * test.p_value for test in found.values())])
    shares = _shares_rejecting(tests, found, draws[1:], alphas)
    reach = surest_p_value(tests, batch.n_runs)
    verdict = {alpha_key(a): _verdict(a, p_value, reach, shares[alpha_key(a)]) for a in alphas}
    rejected = batch.basis == "values" and "inconsistent" in verdict.values()
    interpolated = [None] * len(batch.names) if batch.interpolated is None else batch.interpolated.tolist()
    columns = (batch.observed, batch.n_runs, batch.below, batch.tied, draws[0])
    rows = zip(batch.names, *(column.tolist() for column in columns), interpolated, strict=True)
    first = alpha_key(alphas[0])
    criteria = None if criteria is None else as_criteria(criteria)
    review, remarks = _review(criteria, batch) if criteria else (None, [])
    return Campaign(
        basis=batch.basis,
        metric=batch.metric,
        alphas=alphas,
        p_value=p_value,
        verdict=verdict,
        statement=statement(verdict[first], alphas[0], p_value, reach, shares[first], batch.n_runs),
        reading=reading(draws[0], batch) if rejected else (),
        tests=found,
        as_published={} if batch.interpolated is None else _examine(AS_PUBLISHED, batch.interpolated, alphas),
        seed=int(seed),
        share_of_seeds_rejecting=shares,
        events=tuple(Event(*row) for row in rows),
        warnings=(
            *batch.warnings,
            *seed_warnings({k: shares[k] for k in shares if reach <= float(k)}),
            *remarks,
        ),
        provenance={**batch.sources, **(criteria.provenance if criteria else {}), "versions": versions()},
        criteria=review,
    )


def _review(criteria: Criteria, batch: Batch) -> tuple[Review, list[str]]:
    if batch.values is None:
        return of_scorecards(criteria, batch.cards)
    return of_values(criteria, *batch.values, batch.unit)


def randomisations(batch: Batch, seed: int) -> Floats:
    """Randomised ranks (draws, events). The first row decides; the others show whether the seed mattered."""
    count = len(batch.names)
    redraws = int(np.clip(MOST_VALUES_REDRAWN // max(count, 1), 20, REDRAWS))
    draws = np.empty((1 + redraws, count))
    # Handing the draws out in order of rank makes the result the same for any order of the events.
    order = np.lexsort((batch.n_runs, batch.tied, batch.below))
    draws[0, order] = np.random.default_rng(seed).random(count)
    # The redraws ignore the seed, so that no two seeds can give opposite verdicts.
    draws[1:, order] = np.random.default_rng(0).spawn(1)[0].random((redraws, count))
    return probabilities.randomised(batch.below, batch.tied, batch.n_runs, draws)


def surest_p_value(tests: Mapping[str, UniformityTest], n_runs: Integers) -> float:
    """The p-value that is certain, whatever the seed, if every observation lies beyond all its runs."""
    if not n_runs.size:
        return 1.0
    ranks = 1 / (n_runs + 1)
    one_sided = (test for test in tests.values() if not test.rejects_small)
    return len(tests) * min(test.p_value(float(test.statistic(ranks)), ranks.size) for test in one_sided)


def _examine(
    tests: Mapping[str, UniformityTest], values: Floats, alphas: Sequence[float], shared_by: int = 1
) -> dict[str, Uniformity]:
    found = {}
    for name, test in tests.items() if values.size else ():
        statistic = float(test.statistic(values))
        accepted = {alpha_key(alpha): test.accepted(alpha / shared_by, values.size) for alpha in alphas}
        found[name] = Uniformity(statistic, test.p_value(statistic, values.size), accepted)
    return found


def _shares_rejecting(
    tests: Mapping[str, UniformityTest],
    found: Mapping[str, Uniformity],
    draws: Floats,
    alphas: Sequence[float],
) -> dict[str, float]:
    rejecting = {alpha_key(alpha): np.zeros(len(draws), dtype=bool) for alpha in alphas}
    for name, result in found.items():
        statistics = tests[name].statistic(draws)
        for key, accepted in result.accepted.items():
            rejecting[key] |= outside(statistics, accepted)
    return {key: float(flags.mean()) for key, flags in rejecting.items()}


def _verdict(alpha: float, p_value: float, surest_p: float, share_rejecting: float) -> Verdict:
    """A decision stands only if the batch could have been rejected and most other seeds agree with it."""
    if surest_p > alpha:
        return "inconclusive"
    rejected, most_seeds_reject = p_value <= alpha, share_rejecting > 0.5
    if rejected != most_seeds_reject:
        return "inconclusive"
    return "inconsistent" if rejected else "consistent"
