"""The probability of detection, and how long misses last."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri, owens_t

from radar_sim.real_passes.recorded.recorded_pass import RecordedPass

SIGNIFICANT = 3.0  # standard deviations of the number of misses that follow a miss


class Misses(NamedTuple):
    """The keys of a scenario, and the counts behind them."""

    detection_probability: float
    tau_s: float | None
    missed: int
    scans: int


def fit_misses(records: Sequence[RecordedPass]) -> Misses | None:
    """From the scans that the passes list as missed; None if there are none."""
    times = [np.union1d(record.time, record.missed_s) for record in records]
    step_s = float(np.median(np.concatenate([np.diff(time) for time in times])))
    flags = [np.isin(time, record.missed_s) for time, record in zip(times, records, strict=True)]
    scans, missed = sum(map(len, flags)), int(sum(map(np.sum, flags)))
    if not missed:
        return None
    share, pairs = missed / scans, sum(len(one) - 1 for one in flags)
    together = sum(int(np.sum(one[1:] & one[:-1])) for one in flags)
    excess = (together - pairs * share**2) / (np.sqrt(pairs) * share * (1 - share))
    tau_s = None
    if excess > SIGNIFICANT and together > 2:
        # Two normal values of correlation r both pass the threshold h with this probability.
        def surplus(r: float) -> float:
            return float(share - 2 * owens_t(ndtri(share), np.sqrt((1 - r) / (1 + r))) - together / pairs)

        tau_s = -step_s / np.log(brentq(surplus, 1e-9, 0.9999) if surplus(0.9999) > 0 else 0.9999)
    return Misses(1 - share, tau_s, missed, scans)
