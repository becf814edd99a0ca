"""A p-value for too few runs, which buys its reach with an assumption. It never gives the verdict."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass

import numpy as np
from scipy.special import stdtr

from validation.arrays import Floats
from validation.verdict.card import shares
from validation.verdict.pool import Pool
from validation.wording import listing

FEWEST_RUNS = 3
LEVEL_SHARE = 0.6  # of a metric's part; spread and roughness halve the rest
ASSUMPTION = (
    "It assumes that each metric's level, spread and roughness are normal or log-normal from run to run, and "
    "looks at nothing else. It is too small if some runs are unlike the rest, as when tracks diverge."
)


@dataclass(frozen=True)
class Approximate:
    """A p-value for when the exact test has too few runs to reach every alpha. It never gives the verdict.

    `p_value` comes from Student's prediction tests, joined by Simes' rule. `assumes` says in words what it
    rests on.
    """

    p_value: float
    assumes: str


def metric_p_value(pool: Pool, n_observed: int) -> float | None:
    """One metric's p-value; None if too few runs have values, or most of them are the same."""
    values, observed = pool.ranking.values, pool.columns < n_observed
    scales = [values, np.log(values)] if np.nanmin(values) > 0 else [values]
    standardised = [_standardised(one) for one in scales]
    tests = [(LEVEL_SHARE, [np.nanmean(one, axis=0) for one in standardised])]
    tests += [((1 - LEVEL_SHARE) / 2, [one, np.log(one + 1e-12)]) for one in _mean_squares(standardised[0])]
    found = []
    for share, forms in tests:
        p_values = [_student(form[observed], form[~observed]) for form in forms]
        if None not in p_values:
            found.append(max(filter(None, p_values)) / share)  # one of the forms is taken to be normal
    return min(found, default=None)


def combined(p_values: Mapping[str, float | None], primary: Collection[str]) -> Approximate | None:
    """The card's p-value, which gains when metrics agree; None if no metric has one."""
    usable = {name: p for name, p in p_values.items() if p is not None}
    if not usable:
        return None
    weights = shares(usable, [name for name in primary if name in usable])
    left_out = [name for name in p_values if name not in usable]
    note = f" It leaves out {listing(left_out)}, where too few runs differ." if left_out else ""
    weighted = np.sort([p / weights[name] for name, p in usable.items()])
    simes = float((weighted / np.arange(1, weighted.size + 1)).min())
    return Approximate(min(simes, 1.0), ASSUMPTION + note)


def _standardised(values: Floats) -> Floats:
    above_least = values - np.nanmin(values, axis=1, keepdims=True)
    extent = np.nanmax(above_least, axis=1, keepdims=True)
    scaled = above_least / np.where(extent > 0, extent, 1)
    spread = np.nanstd(scaled, axis=1, keepdims=True)
    return np.asarray((scaled - np.nanmean(scaled, axis=1, keepdims=True)) / np.where(spread > 0, spread, 1))


def _mean_squares(values: Floats) -> Iterator[Floats]:
    """Each curve's spread about its own level, and its roughness."""
    for parts in (values - np.nanmean(values, axis=0), np.diff(values, axis=0)):
        counts = (~np.isnan(parts)).sum(axis=0)
        yield np.nansum(parts**2, axis=0) / np.where(counts > 2, counts, np.nan)


def _student(observed: Floats, runs: Floats) -> float | None:
    """The two-sided chance that new runs have a mean this far from that of `runs`."""
    observed, runs = observed[~np.isnan(observed)], runs[~np.isnan(runs)]
    if not observed.size or np.unique(runs.round(9)).size < max(FEWEST_RUNS, runs.size / 2):
        return None
    error = runs.std(ddof=1) * np.sqrt(1 / observed.size + 1 / runs.size)
    return max(2 * float(stdtr(runs.size - 1, -abs(observed.mean() - runs.mean()) / error)), 1e-300)
