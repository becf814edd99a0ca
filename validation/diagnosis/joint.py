"""Findings that are not of one metric's values: missing samples, and how two metrics move together."""

from collections.abc import Collection, Iterator

import numpy as np

from validation.arrays import Floats
from validation.diagnosis.front_end import INPUT_METRICS
from validation.diagnosis.rejection import Rejection
from validation.pairing.coverage import Gaps
from validation.pairing.metric_matching import some_of
from validation.scorecard.finding import Finding
from validation.verdict.evidence import Evidence


def findings(rejection: Rejection, tests: Collection[Evidence], *, is_radar: bool) -> Iterator[Finding]:
    """A finding for each of these rejected tests. A radar's missed detections account for its other gaps."""
    rejected = {test.metrics for test in tests if test.clues[0].aspect == "gaps"}
    patterns = [pattern for pattern in rejection.pairing.gaps if pattern.metrics in rejected]
    if not is_radar:
        yield from (_of_gaps(rejection, pattern, "gaps") for pattern in patterns)
    elif inputs := [pattern for pattern in patterns if set(pattern.metrics) & set(INPUT_METRICS)]:
        yield _of_gaps(rejection, inputs[0], "detection")
    elif patterns:
        yield _of_gaps(rejection, patterns[0], "tracker")
    yield from (_of_dependence(rejection, test) for test in tests if test.clues[0].aspect == "dependence")


def _of_gaps(rejection: Rejection, pattern: Gaps, cause: str) -> Finding:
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
    subject = {
        "detection": "the radar's detections differ: ",
        "tracker": "the track is not held as simulated: ",
    }
    return Finding(cause, subject.get(cause, "") + text, metrics=pattern.metrics)


def _of_dependence(rejection: Rejection, test: Evidence) -> Finding:
    first, second = (rejection.curves(name) for name in test.metrics)
    both = ~np.isnan(first + second)
    departures = []
    for curves in (np.where(both, one, 0) for one in (first, second)):
        counts = np.maximum(both[1:].sum(axis=0), 1)
        centred = (curves - curves[1:].sum(axis=0) / counts) * both
        departures.append(centred / (np.sqrt((centred[1:] ** 2).sum(axis=0) / counts) + 1e-150))
    paired = both[:, 1:] & both[:, :-1]
    changes = [np.diff(one, axis=1) * paired for one in departures]
    observed, simulated = (
        _correlation(changes[0][rows], changes[1][rows]) for rows in (np.s_[:1], np.s_[1:])
    )
    text = f"observed {' and '.join(test.metrics)} do not go together as they do in the simulation"
    if abs(observed - simulated) >= 0.1:
        text += f": their changes have a correlation of {observed:.2f}, against {simulated:.2f}"
    return Finding("dependence", text, metrics=test.metrics)


def _correlation(first: Floats, second: Floats) -> float:
    return float((first * second).sum() / (np.sqrt((first**2).sum() * (second**2).sum()) + 1e-300))
