"""The probability of detection, and how long misses last."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, owens_t

from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from validation.arrays import Flags, Floats

LONGEST_UNLISTED = 10  # scans: a longer hole between rows is a break in the record
SIGNIFICANT = 3.0  # standard deviations of the number of misses that follow a miss


class Misses(NamedTuple):
    """The keys of a scenario, and the counts behind them."""

    detection_probability: float
    tau_s: float | None
    missed: int
    scans: int
    are_listed: bool  # as blank rows, rather than inferred from holes


def fit_misses(records: Sequence[RecordedPass]) -> Misses | None:
    """From blank rows if any pass has some, or else from short holes in a steady rhythm."""
    are_listed = any(record.missed_s.size for record in records)
    times = [np.union1d(record.time, record.missed_s) for record in records]
    step_s = float(np.median(np.concatenate([np.diff(time) for time in times])))
    flags = [
        np.isin(t, r.missed_s) if are_listed else _holes(np.diff(t) / step_s)
        for t, r in zip(times, records, strict=True)
    ]
    scans, missed = sum(map(len, flags)), int(sum(map(np.sum, flags)))
    if not missed:
        return None
    share, pairs = missed / scans, sum(len(one) - 1 for one in flags)
    together = sum(int(np.sum(one[1:] & one[:-1])) for one in flags)
    excess = (together - pairs * share**2) / (np.sqrt(pairs) * share * (1 - share))
    if excess < -SIGNIFICANT and not are_listed:  # holes that avoid one another are a schedule
        return None
    tau_s = None
    if excess > SIGNIFICANT and together > 2:
        # Two normal values of correlation r both pass the threshold h with this probability.
        def surplus(r: float) -> float:
            return float(share - 2 * owens_t(ndtri(share), np.sqrt((1 - r) / (1 + r))) - together / pairs)

        tau_s = -step_s / np.log(brentq(surplus, 1e-9, 0.9999) if surplus(0.9999) > 0 else 0.9999)
    return Misses(1 - share, tau_s, missed, scans, are_listed)


def _holes(steps: Floats) -> Flags:
    """A flag for each scan, from the intervals between rows in usual steps."""
    whole = np.round(steps)
    if np.mean(np.abs(steps - whole) < 0.1) < 0.95:
        return np.zeros(len(steps) + 1, dtype=bool)
    rows = np.cumsum(np.append(0, np.where(whole > LONGEST_UNLISTED + 1, 1, np.maximum(whole, 1)))).astype(
        int
    )
    return np.isin(np.arange(rows[-1] + 1), rows, invert=True)
