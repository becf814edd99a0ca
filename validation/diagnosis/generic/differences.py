"""The differences in one metric.

Spikes, steps and tones are taken out first. The level and the spread of what is left are measured as the
scorecard's sizes are, so that the two agree.
"""

from collections.abc import Iterator

import numpy as np
from scipy.special import fdtrc, ndtri

from validation.acceptance.departures import Departures
from validation.acceptance.shift import Shift
from validation.acceptance.sizes import measure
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

STEADY = 1e-5  # a smaller ratio of spreads is that of a curve with none


def differences(rejection: Rejection, name: str, *, spikes: bool = True) -> list[Candidate]:
    """Everything that is noticed in one metric, the clearest first."""
    pairing, runs = rejection.pairing, rejection.pairing.simulated[name]
    with np.errstate(all="ignore"):  # a run may have no values
        departures = Departures.of_runs(runs[:MOST_RUNS])
    shapes, rests = {}, {}
    for run in rejection.observed_runs:
        label = pairing.observed_runs[run]
        found, rests[label] = shapes_in(pairing.observed[name][run], departures, pairing.time, spikes=spikes)
        shapes[label] = [_of_shape(rejection, name, shape) for shape in found]
    _, shifts = measure(
        runs, np.array(list(rests.values())), turn=pairing.turns[name], hidden=pairing.hidden_levels[name]
    )
    spread, noises = _of_spread(shifts["spread_ratio"]), {}
    for label, rest in rests.items():
        curves = np.where(np.isnan(rest), np.nan, np.vstack([rest, runs[:MOST_RUNS]]))
        noises[label] = list(of_noise(rejection, name, curves, spread))
    taken, others = in_common(shapes), [*_of_level(rejection, name, shifts["level"]), *in_common(noises)]
    tails = any(
        one.finding.cause in ("excursion", "distribution") and one.sigmas >= NOTICED for one in others
    )
    if taken and tails and spikes:  # which are then only the largest of the noise
        return differences(rejection, name, spikes=False)
    clear = {one.finding.cause for one in others if one.sigmas >= CLEAR}
    if spread and not clear & {"spread", "correlation"}:
        others.append(described(rejection, name, spread))
    if clear & {"level", "spread", "correlation"}:  # these skew a count, a flag or a pulse
        others = [one for one in others if one.finding.cause != "distribution"]
    others = sorted(
        (one for one in others if one.sigmas >= NOTICED), key=lambda one: -min(one.sigmas, BEYOND_DOUBT)
    )
    return [*taken, *(one.introduced("apart from that") if taken else one for one in others)]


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


def _of_level(rejection: Rejection, name: str, level: Shift | None) -> Iterator[Candidate]:
    """The mean difference, and that of several observed runs from each other."""
    if level is None:
        return
    estimate, sigmas = _from_shift(level)
    yield described(rejection, name, Reading("level", sigmas, estimate))
    if level.observed_scatter > 2 * level.scatter > 0:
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
