"""All that is worked out from one metric, so that its runs can be let go."""

import os
from collections import deque
from collections.abc import Iterator, Mapping
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import dataclass

import numpy as np

from validation.acceptance.shift import Shift
from validation.acceptance.sizes import NORMALISED_SQUARES, Quantity, measure
from validation.arrays import Flags, Floats
from validation.pairing.pairing import Pairing
from validation.procedures import envelope
from validation.procedures.curves import Curves
from validation.procedures.registry import Procedure
from validation.procedures.result import Settings
from validation.scorecard.parts import CurveSummary, MeanRank, MetricScore
from validation.scoring import cautions, cross_correlation
from validation.significance import runs_needed
from validation.verdict import approximate, evidence
from validation.verdict.evidence import Evidence
from validation.verdict.pool import with_observed_gaps, with_own_gaps
from validation.verdict.splits import Splits
from validation.verdict.statistics.dependence import Trace

RUNS_DRAWN = 10
THREADS_PAY_FROM = 200_000  # values in one metric's ensemble
VALUES_IN_HAND = 4_000_000  # over all threads, which bounds memory


@dataclass(frozen=True)
class Assessed:
    """What is kept of one metric."""

    score: MetricScore
    evidence: tuple[tuple[Evidence, Trace], ...]  # for each account of the observation's gaps
    approximate_p: float | None
    far_out: Flags  # of the observed runs
    summary: CurveSummary
    rank_sample: Floats
    shifts: Mapping[Quantity, Shift | None]
    share_missing: float  # of the runs' samples
    share_unsimulated: float  # of the observed times


@dataclass(frozen=True)
class Assessor:
    """What is the same for every metric of a card."""

    pairing: Pairing
    settings: Settings
    procedures: Mapping[str, Procedure]
    splits: Splits

    @property
    def band_alpha(self) -> float | None:
        """The alpha of the envelope that the figures draw."""
        reached = (alpha for alpha in self.settings.alphas if self.pairing.n_runs >= runs_needed(alpha))
        return next(reached, None) if "envelope" in self.procedures else None

    def each_metric(self) -> Iterator[Assessed]:
        """Assess the metrics in order, a few at a time where that pays. Only this thread reads from disk."""
        pairing = self.pairing
        size = pairing.n_runs * pairing.time.size
        if size >= THREADS_PAY_FROM:
            # Once it has freed a block this large, glibc reuses working arrays and maps no fresh pages.
            np.empty(31 << 20, dtype=np.uint8)
        threads = min(os.cpu_count() or 1, VALUES_IN_HAND // size)
        if size < THREADS_PAY_FROM or threads < 2:
            yield from (self._assess(name, pairing.simulated[name]) for name in pairing.observed)
            return
        with ThreadPoolExecutor(threads) as pool:
            started: deque[Future[Assessed]] = deque()
            for name in pairing.observed:
                started.append(pool.submit(self._assess, name, pairing.simulated[name]))
                if len(started) > threads:
                    yield started.popleft().result()
            yield from (future.result() for future in started)

    def _assess(self, name: str, simulated: Floats) -> Assessed:
        pairing, observed = self.pairing, self.pairing.observed[name]
        curves = Curves.where_comparable(pairing.time, simulated, _mean_run(observed))
        results = {method: one.assess(curves, self.settings) for method, one in self.procedures.items()}
        ranked = curves if len(observed) == 1 else None
        pools = [with_observed_gaps(observed, simulated, ranked)]
        pools += [with_own_gaps(observed, simulated, ranked)] if pairing.both_have_gaps else []
        weighed = [evidence.of_metric(pools[0], self.splits, pairing.time.size)]
        for pool in pools[1:]:
            same = pool.ranking is pools[0].ranking
            weighed.append(weighed[0] if same else evidence.of_metric(pool, self.splits, pairing.time.size))
        too_few = self.splits.p_smallest > self.settings.alphas[0]
        runs, samples = curves.simulated.shape
        seen = observed[:, curves.time_index]
        size, shifts = measure(
            curves.simulated,
            seen,
            is_normalised_square=name.upper() in NORMALISED_SQUARES,
            turn=pairing.turns[name],
            hidden=pairing.hidden_levels[name],
        )
        return Assessed(
            MetricScore(pairing.unit(name), samples, runs, _mean_rank(curves), results, size),
            tuple(weighed),
            approximate.metric_p_value(pools[0], len(observed)) if too_few else None,
            cautions.far_out(curves, seen),
            self._summary(curves, observed),
            cross_correlation.sample(curves, pairing.n_runs, pairing.time.size),
            shifts,
            1 - float(curves.counts.mean()) / runs,
            1 - samples / int((~np.isnan(observed)).any(axis=0).sum()),
        )

    def _summary(self, curves: Curves, observed: Floats) -> CurveSummary:
        def on_all_times(values: Floats) -> Floats:
            filled = np.full((*values.shape[:-1], self.pairing.time.size), np.nan)
            filled[..., curves.time_index] = values
            return filled

        lower, upper = map(on_all_times, curves.bounds)
        seen = on_all_times(curves.observed if len(observed) == 1 else observed[:, curves.time_index])
        band = None
        if self.band_alpha is not None and len(curves.simulated) >= runs_needed(self.band_alpha):
            band = on_all_times(envelope.band(curves, self.band_alpha))
        first_runs = on_all_times(curves.simulated[:RUNS_DRAWN])
        return CurveSummary(seen, first_runs, lower, on_all_times(curves.median), upper, band)


def _mean_run(observed: Floats) -> Floats:
    counts = (~np.isnan(observed)).sum(axis=0)
    return np.asarray(np.nansum(observed, axis=0) / np.where(counts > 0, counts, np.nan))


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
