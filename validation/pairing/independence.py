"""Signs that curves are not independent runs: repeats, copies of the observation, and percentiles."""

from collections.abc import Iterable, Sequence

import numpy as np

from validation.arrays import Flags, Floats, Integers
from validation.pairing.recording.precision import Digits, Steps, precision_of

FEWEST_ORDERED = 5  # runs, and times; fewer could keep their order by chance
MOST_COMPARED = 32
MOSTLY = 0.9  # a table of percentiles may have a mean among them
ROUNDING = 1e-7  # of the runs' spread; two computations of one run may differ by much less
NEVER_CROSS = (
    "the runs never cross one another, as percentiles never do, while the observation crosses them. "
    "Percentiles or bounds are not runs, and a correct model is rejected against them: give the runs "
    "themselves. If these are runs, they lack the observation's noise."
)
BY_CHANCE = 10.0  # minus the log of the chance, for any pair, below which a repeat is no coincidence


def fingerprints(runs: Floats, observed: Floats) -> Integers:
    """A number for each observed run, then each run. Curves that are equal but for rounding share it."""
    some = np.sort(np.nan_to_num(runs[:: -(-len(runs) // MOST_COMPARED)]), axis=0)
    grain = ROUNDING * np.median(some[3 * len(some) // 4] - some[len(some) // 4])
    weights = np.random.default_rng(0).integers(2**62, size=runs.shape[1]) | 1
    curves = np.vstack([observed, runs])
    if grain > 1e-100:
        np.rint(np.multiply(curves, 1 / grain, out=curves), out=curves)
    bits = curves.view(np.int64)
    return np.asarray((bits ^ (bits >> 32)) @ weights)


def repeats(prints: Sequence[Integers], metrics: Iterable[tuple[Floats, Floats]], n_observed: int) -> Flags:
    """The curves that repeat an earlier one of their side in every metric, beyond any coincidence.

    Flags and counts repeat by chance, as do runs with no randomness in them; noise never does. `metrics`
    has the runs and the observed runs, and is read only if some fingerprints agree.
    """
    total = np.sum([one * (2 * index + 1) for index, one in enumerate(prints)], axis=0)
    distinct = np.sort(np.unique(total, return_index=True)[1])
    repeated = np.setdiff1d(np.arange(total.size), distinct)
    flags = np.zeros(total.size, dtype=bool)
    # If the real system can repeat a run, then so may the runs.
    if repeated.size and not np.isin(total[:n_observed], total[n_observed:]).any():
        others = distinct[distinct >= n_observed][:MOST_COMPARED]
        rarity = sum(
            _rarity(*(np.vstack(sides[::-1])[rows] for rows in (repeated, others))) for sides in metrics
        )
        flags[repeated] = rarity > 2 * np.log(total.size) + BY_CHANCE
    return flags


def _rarity(curves: Floats, others: Floats) -> Floats:
    """For each curve, minus the log of the chance that one like the others would equal it at every time."""
    if never_cross(others) and isinstance(precision_of(others, 0.0), Steps | Digits):
        return np.zeros(len(curves))  # one number sets such a curve, and rounding lets two of them agree
    matches = sum((curves == other) | np.isnan(curves) for other in others)
    moved = np.diff(curves, prepend=np.nan) != 0  # two stuck sensors agree by one coincidence, not by many
    return np.asarray((np.log(len(others) / np.maximum(matches, 1)) * moved).sum(axis=1))


def copies(runs: Floats, observed: Floats) -> Flags:
    """The runs equal to an observed run. Many of them, or several constant ones, are ties, not copies."""
    times = np.flatnonzero(~np.isnan(observed) & ~np.isnan(runs).all(axis=0))
    if not times.size:
        return np.zeros(len(runs), dtype=bool)
    last = runs[:, times[-1]]
    # A copy may have been rounded on its way through a file; a few samples could be that close by chance.
    rounding = 1e-4 * (np.fmax.reduce(last) - np.fmin.reduce(last)) if len(times) >= 8 else 0.0
    same: Flags = np.abs(last - observed[times[-1]]) <= rounding
    if same.any():
        same[same] = (np.abs(runs[same][:, times] - observed[times]) <= rounding).all(axis=1)
        if same.sum() > max(1, len(runs) / 2) or (same.sum() > 1 and np.ptp(observed[times]) == 0):
            same[:] = False
    return same


def never_cross(runs: Floats) -> bool:
    """Whether the runs keep one order at every time, as percentiles do."""
    if min(runs.shape) < FEWEST_ORDERED or _share_in_order(runs[:MOST_COMPARED]) < MOSTLY / 2:
        return False
    # Runs that mostly tie, such as flags, have no order to keep.
    return _share_in_order(runs) >= MOSTLY and bool(np.median(_levels(runs)) >= FEWEST_ORDERED)


def are_sorted(runs: Floats) -> bool:
    """Whether runs that never cross are also listed in their order, which random draws never are."""
    steps = np.diff(runs, axis=0)
    return bool(min((steps < 0).any(axis=1).mean(), (steps > 0).any(axis=1).mean()) <= 1 - MOSTLY)


def wanders_among(runs: Floats, observed: Floats) -> bool:
    """Whether an observed run lies mostly within the runs' bounds, and crosses more than its neighbour."""
    inside = (observed >= np.fmin.reduce(runs)) & (observed <= np.fmax.reduce(runs))
    crossed = max(((runs > row).any(axis=1) & (runs < row).any(axis=1)).sum() for row in observed)
    enough = crossed >= max(2, (1 - MOSTLY) * len(runs))
    return bool(enough and inside.sum() > np.count_nonzero(~np.isnan(observed)) / 2)


def _share_in_order(runs: Floats) -> float:
    """Of the distinct runs that are neighbours in level, the share that never cross."""
    whole = runs[:, ~np.isnan(runs).any(axis=0)]
    steps = np.diff(whole[np.argsort(whole.sum(axis=1))], axis=0)
    steps = steps[steps.any(axis=1)]
    return float((steps >= 0).all(axis=1).mean()) if steps.size and whole.shape[1] >= FEWEST_ORDERED else 0.0


def _levels(runs: Floats) -> Integers:
    return np.asarray(1 + (np.diff(np.sort(runs, axis=0), axis=0) > 0).sum(axis=0))
