"""What a detection threshold does to SNR and RCS, and how to compare two sides in spite of it.

A threshold hides the weak echoes, so the mean of those detected understates a shift, and another threshold
feigns one. Both sides are therefore cut at the same place in the distribution before they are compared. No
law of fluctuation is assumed: the runs supply it.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy.optimize import brentq
from scipy.special import ndtri

from validation.arrays import Floats
from validation.diagnosis.measuring.estimates import (
    BEYOND_DOUBT,
    TAIL,
    Estimate,
    in_sigmas,
    less_the_runs,
    ratio,
    row_means,
)
from validation.diagnosis.measuring.readings import TINY, Reading, readable

AT_THE_EDGE = 30  # the weakest echoes, whose spacing says how far below them a threshold may lie
BY_CHANCE = 1e-4
FEWEST_HIDDEN = 7.0  # echoes that a higher threshold must have hidden; none comes by chance once in 1,000
SOFT_DB = 5.0  # over which Marcum's detector goes from a chance of one in ten to nearly always
STEPS_DB = (0.5, 1, 2, 3, 4, 6, 8, 11, 15, 20, 30, 45, 70)


@dataclass(frozen=True)
class Edge:
    """The weakest echoes of one side. Just above a threshold they fall as a Poisson process does."""

    weakest: float
    span: float  # from the weakest to the last of the `count` after it
    count: int
    grain: float  # half the step of values that were rounded

    @staticmethod
    def of(snr: Floats, misses: float) -> "Edge":
        """The density of echoes holds only about as far above a threshold as there are misses below it."""
        values = np.sort(snr[~np.isnan(snr)])
        count = int(np.clip(misses / 2, 1, min(AT_THE_EDGE, values.size - 1)))
        steps = np.diff(values)
        grain = steps[steps > 0].min() / 2 if 0 < (steps > 0).mean() < 0.8 else 0.0
        return Edge(float(values[0]), float(values[count] - values[0]), count, float(grain))

    def lowest(self, chance: float) -> float:
        """The threshold that would leave so wide a gap below the weakest echo with this chance."""
        return float(self.weakest - self.span * (chance ** (-1 / self.count) - 1) - self.grain)

    @property
    def threshold(self) -> Estimate:
        """In dB of SNR."""
        return Estimate(self.weakest - self.span / self.count, self.lowest(TAIL), self.weakest + self.grain)


def edge_of_runs(snr: Floats) -> Edge | None:
    """Where the runs' echoes end, if they do so abruptly. In a tail the weakest lie far apart."""
    values = np.sort(snr[~np.isnan(snr)])
    count = min(2 * AT_THE_EDGE, values.size // 4)
    first, second = values[count] - values[0], values[2 * count] - values[count]
    return Edge.of(snr, np.inf) if count >= AT_THE_EDGE and first <= 2 * second else None


def soft_floor(snr: Floats) -> float | None:
    """The SNR above which the runs miss next to nothing, if they miss more where their echoes are weaker."""
    missed = np.isnan(snr).mean(axis=0)
    missed, levels = missed[missed < 1], np.nanmean(snr[:, missed < 1], axis=0)
    if not (np.ptp(missed) and np.ptp(levels)):
        return None
    if np.corrcoef(missed, levels)[0, 1] * np.sqrt(missed.size) > -BEYOND_DOUBT:
        return None
    return float(np.nanmedian(np.fmin.reduce(snr, axis=1))) + SOFT_DB


@dataclass(frozen=True)
class Censored:
    """The curves of RCS (or else SNR) and of SNR, each with its own gaps, and the SNR where each ends."""

    values: Floats
    snr: Floats
    gain_db: float  # how much more sensitive the observed radar is
    observed_floor: float
    simulated_floor: float

    def alike(self, shift_db: float) -> Floats:
        """The echoes that both sides would detect, once the observed target is made `shift_db` weaker."""
        stronger = shift_db + self.gain_db
        floors = np.full((len(self.snr), 1), max(self.simulated_floor, self.observed_floor - stronger))
        floors[0] += stronger
        curves = np.where(self.snr >= floors - 1e-9, self.values, np.nan)
        curves[0] -= shift_db
        return curves

    def level_sigmas(self, shift_db: float) -> float:
        """How much stronger the observed echoes are than that shift would make them; NaN if none compare."""
        curves = self.alike(shift_db)
        if not readable(curves):
            return np.nan
        counts = (~np.isnan(curves)).sum(axis=1)
        return in_sigmas(row_means(less_the_runs(curves)), max(1.0, np.sqrt(counts[1:].mean() / counts[0])))

    def spread(self, shift_db: float) -> Reading:
        """The spread of the echoes that both sides would detect."""
        departures = less_the_runs(self.alike(shift_db))
        variances = row_means((departures - row_means(departures)[:, None]) ** 2) + TINY
        return Reading("spread", in_sigmas(np.log(variances)), ratio(variances).through(np.sqrt))

    def count_sigmas(self, shift_db: float) -> float:
        """How many more echoes the observation has than that shift would give it."""
        counts = (~np.isnan(self.alike(shift_db))).sum(axis=1).astype(float)
        return float((counts[0] - counts[1:].mean()) / np.sqrt(counts[1:].var() + 1))

    def likeliest_shift(self) -> float:
        """The shift at which the two sides agree; NaN if none does."""
        start = float(row_means(less_the_runs(self.values))[0])
        usable = (x for x in (start, 0.0, start - self.gain_db) if np.isfinite(self.level_sigmas(x)))
        return _crossing(self.level_sigmas, 0.0, next(usable, np.nan))

    def shift(self) -> Estimate:
        """With the shifts that would leave the observation an ordinary run. An end not found is NaN."""
        value = self.likeliest_shift()
        low, high = (_crossing(self.level_sigmas, side * ndtri(1 - TAIL), value) for side in (1, -1))
        return Estimate(value, low, high)


def _crossing(falling: Callable[[float], float], target: float, start: float) -> float:
    """The place nearest to `start` at which a falling function meets the target."""
    side, near = np.sign(falling(start) - target) if np.isfinite(start) else np.nan, start
    if not abs(side) > 0:
        return start if side == 0 else np.nan
    for far in start + side * np.array(STEPS_DB):
        if np.isnan(left := side * (falling(far) - target)):
            break
        if left <= 0:
            return float(brentq(lambda x: np.nan_to_num(falling(x)) - target, near, far, xtol=0.005))
        near = far
    return np.nan
