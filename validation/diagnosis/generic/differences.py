"""The differences in one metric.

Spikes, steps and tones are taken out first. The level and the spread of what is left are measured as the
scorecard's sizes are, so that the two agree.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import fdtrc, ndtri

from validation.acceptance.departures import Departures
from validation.acceptance.shift import RUNS_FOR_RANKS, Shift
from validation.acceptance.sizes import in_one_piece, measure
from validation.arrays import Floats
from validation.diagnosis.generic.described import described
from validation.diagnosis.generic.noise import of_noise
from validation.diagnosis.measuring.estimates import (
    BEYOND_DOUBT,
    CERTAIN,
    CLEAR,
    NOTICED,
    Estimate,
)
from validation.diagnosis.measuring.readings import Reading
from validation.diagnosis.measuring.shapes import Shape, shapes_in
from validation.diagnosis.rejection import MOST_RUNS, Candidate, Rejection
from validation.diagnosis.several import in_common
from validation.diagnosis.sizes import Size
from validation.scorecard.finding import Finding

Shapes = list[list[tuple[Shape, Floats]]]  # those of each observed run, with their parts of its curve

WIDEST_SPIKE = 3  # samples
STEADY = 1e-5  # a smaller ratio of spreads is that of a curve with none


def differences(rejection: Rejection, name: str) -> list[Candidate]:
    """Everything that is noticed in one metric, the clearest first."""
    pairing, runs = rejection.pairing, rejection.pairing.simulated[name]
    observed = pairing.observed[name][list(rejection.observed_runs)]
    with np.errstate(all="ignore"):  # a run may have no values
        departures = Departures.of_runs(runs[:MOST_RUNS])
    if turn := pairing.turns[name]:
        observed = in_one_piece(observed, departures.course, turn)
    is_flag = departures.rest.any() and np.unique(observed[~np.isnan(observed)]).size == 2
    shapes = [[] if is_flag else shapes_in(curve, departures, pairing.time) for curve in observed]
    if len(runs) < RUNS_FOR_RANKS and len(observed) > 1:
        shapes = _shared(shapes, pairing.time.size)
    taken, others = _beside(rejection, name, runs, observed, shapes)
    tails = any(one.finding.cause in ("excursion", "distribution") for one in others)
    if taken and tails:  # a spike is then only the largest of the noise
        wide = [
            [(one, part) for one, part in found if np.count_nonzero(part) > WIDEST_SPIKE] for found in shapes
        ]
        taken, others = _beside(rejection, name, runs, observed, wide)
    return [*taken, *(one.introduced("apart from that") if taken else one for one in others)]


def _shared(shapes: Shapes, samples: int) -> Shapes:
    """The shapes that most observed runs have. Few runs show too little of what a run may have of its own."""

    def count(shape: Shape) -> int:
        return sum(any(shape.is_like(other, samples) for other, _ in found) for found in shapes)

    return [[(one, part) for one, part in found if 2 * count(one) > len(shapes)] for found in shapes]


def _beside(
    rejection: Rejection, name: str, runs: Floats, observed: Floats, shapes: Shapes
) -> tuple[list[Candidate], list[Candidate]]:
    """The findings for the shapes, and for what they leave."""
    labels = [rejection.pairing.observed_runs[run] for run in rejection.observed_runs]
    rests = observed - [sum((part for _, part in found), np.zeros(observed.shape[1])) for found in shapes]
    _, shifts = measure(runs, rests, hidden=rejection.pairing.hidden_levels[name])
    spread, taken, noises = _of_spread(shifts["spread_ratio"]), {}, {}
    for label, rest, found in zip(labels, rests, shapes, strict=True):
        taken[label] = [_of_shape(rejection, name, shape) for shape, _ in found]
        curves = np.where(np.isnan(rest), np.nan, np.vstack([rest, runs[:MOST_RUNS]]))
        noises[label] = list(of_noise(rejection, name, curves, spread))
    others = [
        *_of_level(rejection, name, shifts["level"], whole=not any(shapes)),
        *in_common(noises, by_most=len(runs) < RUNS_FOR_RANKS),
    ]
    others = [one for one in others if one.sigmas >= NOTICED]
    told = any(one.finding.cause in ("spread", "correlation") and one.sigmas >= CLEAR for one in others)
    if spread and abs(spread.sigmas) >= NOTICED and not told:
        others.append(described(rejection, name, spread))
    # Another level, spread or course skews a count, a flag or a pulse.
    if any(one.finding.cause in ("level", "spread", "correlation") for one in others):
        others = [one for one in others if one.finding.cause != "distribution"]
    return in_common(taken), sorted(others, key=lambda one: -min(one.sigmas, BEYOND_DOUBT))


def _of_shape(rejection: Rejection, name: str, shape: Shape) -> Candidate:
    size = Size(shape.size, rejection.pairing.unit(name))
    if shape.period is None:
        side = "higher" if shape.size and shape.size.value > 0 else "lower"
        when = rejection.when(shape.window)
        text = f"relative to the simulation, observed {name} is about {size} {side} {when} than elsewhere"
        return Candidate(size.finding("excursion", text, name), CERTAIN)
    every = f"{shape.period:.3g} {rejection.pairing.time_unit.replace('sample', 'samples')}".rstrip()
    text = (
        f"observed {name} differs from the simulation by an oscillation with a period of {every} and an "
        f"amplitude of about {size}"
    )
    return Candidate(size.finding("oscillation", text, name), CERTAIN)


def _from_shift(shift: Shift) -> tuple[Estimate, float]:
    """The estimate, and how many sigmas it lies from zero by the nearer end of its interval."""
    low, high = shift.interval()
    reach = shift.value - low if shift.value > 0 else high - shift.value
    sigmas = 1.96 * shift.value / max(reach, abs(shift.value) / CERTAIN, 1e-300)
    return Estimate(shift.value, low, high), sigmas


def _of_spread(shift: Shift | None) -> Reading | None:
    if shift is None:
        return None
    estimate, sigmas = _from_shift(shift)
    varies = shift.value > np.log(STEADY)
    return Reading("spread", sigmas, estimate.through(np.exp) if varies else Estimate(0.0, 0.0, STEADY))


def _of_level(rejection: Rejection, name: str, level: Shift | None, *, whole: bool) -> Iterator[Candidate]:
    """The mean difference, and that of several `whole` observed runs from each other."""
    if level is None:
        return
    estimate, sigmas = _from_shift(level)
    yield described(rejection, name, Reading("level", sigmas, estimate))
    if whole and level.observed_scatter > 2 * level.scatter > 0:
        chance = fdtrc(
            level.differences.size - 1, level.n_runs - 1, (level.observed_scatter / level.scatter) ** 2
        )
        low, high = (
            Size(Estimate(end, np.nan, np.nan), rejection.pairing.unit(name))
            for end in np.sort(level.differences)[[0, -1]]
        )
        text = (
            f"the observed runs differ from each other in {name} more than the simulated ones do: their "
            f"levels lie from {low.offset} the simulation to {high.offset} it"
        )
        yield Candidate(Finding("spread", text, metrics=(name,)), float(-ndtri(max(chance, 1e-300))))
