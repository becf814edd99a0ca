"""How many samples a curve lacks, for how long, and when."""

from collections.abc import Iterator

import numpy as np

from validation.arrays import Flags
from validation.verdict.statistics.statistic import Statistic

GRAIN = 0.7  # in roots of a count: against runs with no gap at all, a stray miss is not decisive


def statistics(missing: Flags, *, too_few_count: bool) -> Iterator[Statistic]:
    """From the flags (curves, times). The root of a count has about the same scatter whatever its mean."""
    yield Statistic("gaps", "count", np.sqrt(missing.sum(axis=1)), too_few_count, grain=GRAIN)
    places = np.arange(missing.shape[1], dtype=np.int32)
    since_last_value = places - np.maximum.accumulate(np.where(missing, -1, places), axis=1)
    yield Statistic("gaps", "longest", np.sqrt(since_last_value.max(axis=1)), False, grain=GRAIN)
    seldom_missing = np.clip(1 - 4 * missing.mean(axis=0), 0, 1)
    unusual = np.einsum("ct,t->c", missing, seldom_missing)
    yield Statistic("gaps", "unusual times", np.sqrt(unusual), False, grain=GRAIN)
