"""Findings that are not of one metric's values: missing samples, and how two metrics move together."""

import numpy as np

from validation.arrays import Floats
from validation.diagnosis.measuring.estimates import difference
from validation.diagnosis.rejection import Rejection
from validation.diagnosis.sizes import Size
from validation.pairing.coverage import Gaps
from validation.pairing.metric_matching import some_of
from validation.scorecard.finding import Finding
from validation.verdict.evidence import Evidence


def of_gaps(rejection: Rejection, pattern: Gaps) -> Finding:
    """Samples that are missing more or less often than in the runs, sized in percent of all samples."""
    observed, runs = np.split(pattern.missing, [rejection.pairing.n_observed])
    counts = runs.sum(axis=1)
    low, high = (f"{count:,}" for count in (counts.min(), counts.max()))
    own = "every run lacks " + low if low == high else f"the runs lack from {low} to {high}"
    text = (
        f"the observation lacks {', '.join(f'{count:,}' for count in observed.sum(axis=1)[:8])}"
        f"{', ...' * (len(observed) > 8)} of {pattern.time.size:,} samples in "
        f"{some_of(pattern.metrics, rejection.pairing.observed)}, while "
        + (own if counts.any() else "no run lacks any")
    )
    closing = np.logical_and.accumulate(observed[:, ::-1], axis=1).sum(axis=1).max()
    if closing > max(2, observed.sum(axis=1).max() / 2):
        text += f"; it has nothing from {rejection.moment(pattern.time[-closing])} on"
    shares = 100 * np.append(observed.mean(), runs.mean(axis=1))
    # The observation's misses may come by chance, however steady the runs are.
    chance, by_runs = 1.96 * np.sqrt(shares[0] * (100 - shares[0]) / observed.size), difference(shares)
    size = Size(by_runs.widened(max(chance - (by_runs.high - by_runs.low) / 2, 0)), "%")
    text += f"; so {size} {'more' if by_runs.value > 0 else 'less'} of the record is missing"
    return size.finding("gaps", text, *pattern.metrics)


def of_dependence(rejection: Rejection, test: Evidence) -> Finding:
    """Two metrics that move together differently, sized by the correlation of their changes."""
    first, second = (rejection.curves(name) for name in test.metrics)
    both = ~np.isnan(first + second)
    departures = []
    for curves in (np.where(both, one, 0) for one in (first, second)):
        counts = np.maximum(both[1:].sum(axis=0), 1)
        centred = (curves - curves[1:].sum(axis=0) / counts) * both
        departures.append(centred / (np.sqrt((centred[1:] ** 2).sum(axis=0) / counts) + 1e-150))
    paired = both[:, 1:] & both[:, :-1]
    changes = [np.diff(one, axis=1) * paired for one in departures]
    fisher = np.arctanh(np.clip(_correlations(*changes), -0.9999, 0.9999))
    change = difference(fisher)
    observed, simulated = np.tanh([fisher[0], fisher[0] - change.value])
    text = f"observed {' and '.join(test.metrics)} do not go together as they do in the simulation"
    if not abs(observed - simulated) >= 0.1:
        return Finding("dependence", text, metrics=test.metrics)
    change = change.through(lambda x: np.tanh(np.arctanh(simulated) + x) - simulated)
    # The mean of few runs has their dependence, and lends some of it to the observation.
    size = Size(change.widened(2 * abs(change.value) / rejection.pairing.n_runs), None)
    text += f": their changes have a correlation of {observed:.2f}, against {simulated:.2f} in the runs"
    return size.finding("dependence", f"{text}, a difference of {size}", *test.metrics)


def _correlations(first: Floats, second: Floats) -> Floats:
    norms = np.sqrt((first**2).sum(axis=1) * (second**2).sum(axis=1))
    return np.asarray((first * second).sum(axis=1) / (norms + 1e-300))
