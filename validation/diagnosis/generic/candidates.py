"""The findings for a rejected metric, with the exact test's clues where no difference can be measured."""

import numpy as np

from validation.arrays import Floats, Integers
from validation.diagnosis.generic.described import described
from validation.diagnosis.generic.differences import differences
from validation.diagnosis.generic.noise import FEWEST_FOR_FORM
from validation.diagnosis.measuring.estimates import (
    BEYOND_DOUBT,
    difference,
    ratio,
    row_means,
)
from validation.diagnosis.measuring.readings import Reading
from validation.diagnosis.rejection import Candidate, Rejection
from validation.diagnosis.sizes import RATIO
from validation.scorecard.finding import Finding
from validation.verdict.evidence import Clue, Evidence

SURPRISING = 3.0  # -log p


def candidates(rejection: Rejection, name: str, evidence: Evidence) -> list[Candidate]:
    """What differs in one rejected metric: at least one candidate, the clearest first."""
    curves, strongest = rejection.curves(name), max(evidence.clues, key=lambda clue: clue.surprise)
    if form := _in_form(name, curves, evidence.clues, strongest):
        return [Candidate(form, BEYOND_DOUBT)]
    if found := differences(rejection, name):
        # Another spread or course blurs a level, but the scorecard shows it, so the diagnosis does too.
        shown = ("level",) if found[0].finding.cause in ("spread", "correlation") else ()
        return [
            found[0],
            *(one for one in found[1:] if one.sigmas >= BEYOND_DOUBT or one.finding.cause in shown),
        ]
    last = described(rejection, name, _from_ranks(curves, strongest))
    low, high = last.finding.interval or (np.nan, np.nan)
    return [last.doubted() if low <= (last.finding.unit == RATIO) <= high else last]


def _compared(curves: Floats) -> tuple[Floats, Floats, Integers]:
    """The observation and the runs at the times that both have, and those times' indices."""
    times = np.flatnonzero(~np.isnan(curves[0]) & ~np.isnan(curves[1:]).all(axis=0))
    return curves[0, times], curves[1:, times], times


def _in_form(name: str, curves: Floats, clues: tuple[Clue, ...], strongest: Clue) -> Finding | None:
    """A level between the runs' modes, or only one or two values. Other readings would misname them."""
    observed, runs, _ = _compared(curves)
    in_valley = max((c.surprise for c in clues if c.aspect == "modes" and c.relevance > 0.5), default=0.0)
    inside = np.minimum((runs < observed).mean(axis=0), (runs > observed).mean(axis=0)) > 0.03
    noisier = strongest.name == "roughness" and strongest.high and strongest.surprise > 2 * in_valley
    if in_valley > SURPRISING and inside.mean() > 0.7 and not noisier:
        text = "lies between the modes of the simulation, at a level where hardly any run goes"
        return Finding("between_modes", f"observed {name} {text}", metrics=(name,))
    off_level = any(c.name == "mean" and c.surprise > max(SURPRISING, strongest.surprise / 2) for c in clues)
    levels = np.unique(observed).size
    if observed.size >= FEWEST_FOR_FORM and levels <= 2 < np.unique(runs[:, -1]).size and not off_level:
        cause, text = ("spread", "is constant") if levels == 1 else ("distribution", "takes only two values")
        text += ", unlike the simulation; if that is its rounding, give the resolution"
        return Finding(cause, f"observed {name} {text}", metrics=(name,))
    return None


def _from_ranks(curves: Floats, clue: Clue) -> Reading:
    """The reading of last resort, which needs neither many runs nor a finite variance."""
    observed, runs, times = _compared(curves)
    gaps = np.vstack([observed, runs]) - np.nanmedian(runs, axis=0)
    if clue.name == "mean" or max((gaps[0] > 0).mean(), (gaps[0] < 0).mean()) > 0.85:
        return Reading("level", 0.0, difference(row_means(gaps)))
    if clue.aspect == "spread":
        return Reading("spread", 0.0, ratio(row_means(np.abs(gaps))))
    if clue.aspect == "correlation":
        return Reading("correlation", -1.0 if clue.high else 1.0, None)
    extent, distance = np.nanmax(runs, axis=0) - np.nanmin(runs, axis=0), np.abs(gaps[0])
    counts = (~np.isnan(runs)).sum(axis=0)
    distance *= counts >= min(counts.max(), 2)  # one run has no extent
    worst = int(np.argmax(distance / (extent + 1e-9 * distance.max() + 1e-300)))
    place = (int(times[worst]), int(times[worst]))
    return Reading("excursion", 0.0, difference(gaps[:, worst]), place, doubtful=clue.aspect != "excursion")
