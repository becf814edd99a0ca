"""The reading of a series about which nothing is known.

Spikes, steps and tones are taken out first. The level and the spread of what is left are measured as the
scorecard's sizes are, so that the two agree. Every sentence describes a difference, and none claims a reason.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.special import fdtrc, ndtri

from validation.acceptance.departures import Departures
from validation.acceptance.shift import Shift
from validation.acceptance.sizes import measure
from validation.arrays import Floats, Integers
from validation.diagnosis.measuring.estimates import (
    BEYOND_DOUBT,
    CERTAIN,
    CLEAR,
    NOTICED,
    Estimate,
    difference,
    in_sigmas,
    less_the_runs,
    ratio,
    row_means,
)
from validation.diagnosis.measuring.readings import TINY, Reading, read_noise, readable
from validation.diagnosis.measuring.shapes import Shape, shapes_in
from validation.diagnosis.rejection import MOST_RUNS, Candidate, Rejection
from validation.diagnosis.several import in_common
from validation.diagnosis.sizes import RATIO, Size
from validation.scorecard.finding import Finding
from validation.verdict.evidence import Clue, Evidence

FEWEST_FOR_FORM = 16  # samples
SURPRISING = 3.0  # -log p
STEADY = 1e-5  # a smaller ratio of spreads is that of a curve with none
BLOCKS = 8  # of a record, whose scatter gives an interval where the runs have none


def candidates(rejection: Rejection, name: str, evidence: Evidence) -> list[Candidate]:
    """What differs in one rejected metric: at least one candidate, the clearest first."""
    curves, strongest = rejection.curves(name), max(evidence.clues, key=lambda clue: clue.surprise)
    if form := _in_form(name, curves, evidence.clues, strongest):
        return [Candidate(form, BEYOND_DOUBT)]
    if found := differences(rejection, name):
        return [one for one in found if one.sigmas >= BEYOND_DOUBT] or found[:1]
    last = described(rejection, name, _from_ranks(curves, strongest))
    low, high = last.finding.interval or (np.nan, np.nan)
    return [last.doubted() if low <= (last.finding.unit == RATIO) <= high else last]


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
        noises[label] = list(_of_noise(rejection, name, curves, spread))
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


def described(rejection: Rejection, name: str, reading: Reading, subject: str = "") -> Candidate:
    """One reading as a finding with a generic cause."""
    unit = {"spread": RATIO, "correlation": None}.get(reading.kind, rejection.pairing.unit(name))
    size, when = Size(reading.size, unit), rejection.when(reading.window)
    subject = subject or f"observed {name}"
    if reading.kind == "correlation":
        more = reading.sigmas > 0
        how = "it is smoother, drifts or follows another course" if more else "it is rougher"
        text = f"{subject} has {'more' if more else 'less'} correlation over time than the simulation: {how}"
        if reading.size:
            text += f", and the correlation of neighbouring samples is {size.offset} the simulation's"
    elif reading.kind == "level":
        text = f"{subject} is {size.offset} the simulation on average"
    elif reading.kind == "excursion":
        text = f"{subject} is about {size.offset} the simulation {when}"
    elif reading.kind == "outliers":
        text = (
            f"{subject} has heavier tails than the simulation, with its largest excursion, of {size}, {when}"
        )
    else:
        text = f"the spread of {subject} about the simulated course is {size} the runs'"
        text += f", {when}" * bool(reading.window)
    cause = "excursion" if reading.kind == "outliers" else reading.kind
    candidate = Candidate(size.finding(cause, text, name), abs(reading.sigmas))
    return candidate.doubted() if reading.doubtful else candidate


def _of_shape(rejection: Rejection, name: str, shape: Shape) -> Candidate:
    size = Size(shape.size, rejection.pairing.unit(name))
    if shape.period is None:
        side, when = (
            "higher" if shape.size and shape.size.value > 0 else "lower",
            rejection.when(shape.window),
        )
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


def _of_noise(rejection: Rejection, name: str, curves: Floats, spread: Reading | None) -> Iterator[Candidate]:
    """How the noise of one observed run differs, beyond what the scorecard's ratio of spreads says."""
    departures = less_the_runs(curves)
    varying = departures - row_means(departures)[:, None]
    squares = row_means(varying**2)
    if not readable(curves) or not squares[0] > (TINY * np.nanmax(np.abs(curves))) ** 2:
        return
    if not np.nanmax(squares[1:]) > 1e-12 * squares[0]:
        yield _of_unsimulated_noise(rejection, name, varying[0])
        return
    skews = row_means(varying * np.abs(varying)) / (squares + TINY * squares[0])
    if (~np.isnan(varying[0])).sum() >= FEWEST_FOR_FORM:
        sigmas = in_sigmas(skews)
        text = (
            f"observed {name} is skewed more {'upwards' if sigmas > 0 else 'downwards'} than the simulation"
        )
        yield Candidate(Finding("distribution", text, metrics=(name,)), abs(sigmas))
    readings = read_noise(curves)
    # Another correlation changes the steps between samples, so the scorecard's spread must agree.
    agreed = spread if spread and abs(spread.sigmas) >= NOTICED else None
    for reading in readings:
        if reading.kind != "spread" or reading.window:
            yield described(rejection, name, reading)
        elif agreed and agreed.sigmas * reading.sigmas > 0:
            size = agreed.size if len(rejection.observed_runs) == 1 else reading.size
            yield described(rejection, name, replace(reading, size=size))
    if not agreed and not any(one.kind != "spread" or one.window for one in readings):
        steps = row_means(np.diff(varying) ** 2) + TINY * squares[0]
        change = ratio(steps).through(np.sqrt)
        in_step = not spread or not spread.size or spread.size.low <= change.value <= spread.size.high
        text = f"observed {name} changes {Size(change, RATIO)} as much from sample to sample as the runs do"
        finding = Size(change, RATIO).finding("spread" if in_step else "correlation", text, name)
        yield Candidate(finding, abs(in_sigmas(np.log(steps))))


def _of_unsimulated_noise(rejection: Rejection, name: str, varying: Floats) -> Candidate:
    squares = varying[~np.isnan(varying)] ** 2
    blocks = np.array([block.mean() for block in np.array_split(squares, min(BLOCKS, squares.size))])
    margin = Shift(blocks / blocks.mean(), 0.0).interval()[1] - 1
    rms = Estimate(0.0, -margin, margin).through(lambda x: np.sqrt(squares.mean() * np.exp(x)))
    size = Size(rms, rejection.pairing.unit(name))
    text = f"all runs take one course, and observed {name} scatters about it with a sigma of {size}"
    return Candidate(size.finding("spread", text, name), CERTAIN)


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
