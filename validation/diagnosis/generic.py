"""The reading of a series about which nothing is known."""

from dataclasses import replace

import numpy as np

from validation.arrays import Floats, Integers
from validation.diagnosis.measuring.estimates import BEYOND_DOUBT, Estimate, difference, ratio, row_means
from validation.diagnosis.measuring.readings import Reading, read, readable
from validation.diagnosis.rejection import Candidate, Rejection
from validation.diagnosis.sizes import RATIO, Size
from validation.scorecard.finding import Finding
from validation.series.times import sampling_step
from validation.verdict.evidence import Clue, Evidence

FEWEST_FOR_FORM = 16  # samples
FEWEST_CYCLES = 4
BETWEEN_FREQUENCIES = 0.974  # the least share of a tone that shows in a spectrum padded fourfold
MOST_PATTERNS = 8
STANDING_OUT = 5  # times the usual size of a pattern
SURPRISING = 3.0  # -log p


def candidates(rejection: Rejection, name: str, evidence: Evidence) -> list[Candidate]:
    """What differs in one rejected metric: at least one candidate, the clearest first."""
    given = curves = rejection.curves(name)
    strongest = max(evidence.clues, key=lambda clue: clue.surprise)
    if _between_modes(curves, evidence.clues, strongest):
        text = (
            f"observed {name} lies between the modes of the simulation, at a level where hardly any run goes"
        )
        return [Candidate(Finding("between_modes", text, metrics=(name,)), BEYOND_DOUBT)]
    level = max(clue.surprise for clue in evidence.clues if clue.aspect == "level")
    if level < max(SURPRISING, strongest.surprise / 2):
        curves = _without_common_patterns(curves)
    if form := _in_form(rejection, name, given, curves, evidence.clues):
        return [Candidate(form, BEYOND_DOUBT)]
    found = read(curves) if readable(curves) else []
    found.sort(key=lambda reading: (reading.doubtful, -abs(reading.sigmas)))
    found = found[:1] + [reading for reading in found[1:] if abs(reading.sigmas) >= BEYOND_DOUBT]
    by_rank = _from_ranks(curves, strongest)
    # A curve that keeps to one side is first of all off in level, even if the gap varies.
    if not found or (level > SURPRISING and _keeps_to_one_side(curves) and found[0].kind != "excursion"):
        # Only a reading allows for an observation that is noisier or slower than the runs.
        sizes = [one.size if one.kind == "level" else one.offset for one in found]
        by_rank = replace(by_rank, size=next(filter(None, sizes), by_rank.size))
        found = [by_rank, *(reading for reading in found if reading.kind == "spread" != by_rank.kind)]
    return [described(rejection, name, reading) for reading in found]


def described(rejection: Rejection, name: str, reading: Reading, subject: str = "") -> Candidate:
    """One reading as a finding with a generic cause."""
    unit = {"spread": RATIO, "correlation": None}.get(reading.kind, rejection.pairing.unit(name))
    size, when = Size(reading.size, unit), rejection.when(reading.window)
    subject = subject or f"observed {name}"
    if reading.kind == "correlation":
        more, how = ("more", "is smoother or drifts") if reading.sigmas > 0 else ("less", "is rougher")
        text = f"{subject} has {more} correlation over time than the simulation: it {how}"
        if reading.size:
            text += f", and the correlation of neighbouring samples is {size.offset} the simulation's"
    elif reading.kind == "level":
        text = f"{subject} is {size.offset} the simulation in level, {when}"
    elif reading.kind == "excursion":
        text = f"{subject} makes an excursion of about {size.offset} the simulation {when}"
    elif reading.kind == "outliers":
        text = f"{subject} has heavier tails than the simulation, with excursions of up to {size}"
    else:
        text = f"the spread of {subject} is {size} the simulation's, {when}"
    cause = "excursion" if reading.kind == "outliers" else reading.kind
    candidate = Candidate(size.finding(cause, text, name), abs(reading.sigmas))
    return candidate.doubted() if reading.doubtful else candidate


def _without_common_patterns(curves: Floats) -> Floats:
    """The curves less the shapes in which most differ, where the observation has an ordinary amount."""
    known = ~np.isnan(curves)
    centred = np.where(known, curves - np.nansum(curves, axis=0) / np.maximum(known.sum(axis=0), 1), 0)
    amounts, sizes, shapes = np.linalg.svd(centred, full_matrices=False)
    usual = np.median(np.abs(amounts), axis=0)
    ordinary = (usual > 0.2 / np.sqrt(len(curves))) & (np.abs(amounts[0]) < 6 * usual)
    common = np.flatnonzero(ordinary & (sizes > STANDING_OUT * np.median(sizes)))[:MOST_PATTERNS]
    return np.asarray(curves - (amounts[:, common] * sizes[common]) @ shapes[common])


def _compared(curves: Floats) -> tuple[Floats, Floats, Integers]:
    """The observation and the runs at the times that both have, and those times' indices."""
    times = np.flatnonzero(~np.isnan(curves[0]) & ~np.isnan(curves[1:]).all(axis=0))
    return curves[0, times], curves[1:, times], times


def _keeps_to_one_side(curves: Floats) -> bool:
    observed, runs, _ = _compared(curves)
    gap = observed - np.nanmedian(runs, axis=0)
    return bool(max((gap > 0).mean(), (gap < 0).mean()) > 0.85)


def _between_modes(curves: Floats, clues: tuple[Clue, ...], strongest: Clue) -> bool:
    """In a valley of a multimodal ensemble, and otherwise inside it."""
    in_valley = max((c.surprise for c in clues if c.aspect == "modes" and c.relevance > 0.5), default=0.0)
    observed, runs, _ = _compared(curves)
    inside = np.minimum((runs < observed).mean(axis=0), (runs > observed).mean(axis=0)) > 0.03
    noisier = strongest.name == "roughness" and strongest.high and strongest.surprise > 2 * in_valley
    return bool(in_valley > SURPRISING and inside.mean() > 0.7 and not noisier)


def _in_form(
    rejection: Rejection, name: str, given: Floats, curves: Floats, clues: tuple[Clue, ...]
) -> Finding | None:
    """A tone, few values or skew, where the exact test points there. Other readings would misname them."""
    observed, runs, times = _compared(curves)
    if observed.size < FEWEST_FOR_FORM:
        return None
    most = max(clue.surprise for clue in clues)
    telling = {clue.name: clue for clue in clues if clue.surprise > max(SURPRISING, most / 2)}
    gaps = np.nan_to_num(np.vstack([observed, runs]) - np.nanmedian(runs, axis=0))
    powers = np.abs(np.fft.rfft(gaps - gaps.mean(axis=1, keepdims=True), 4 * observed.size)) ** 2
    gap, power, peak = gaps[0], powers[0], int(powers[0].argmax())
    levels = np.unique(given[0, times]).size
    if levels <= 2 < np.unique(given[1:, times[-1]]).size and "mean" not in telling:
        cause, text = ("spread", "is constant") if levels == 1 else ("distribution", "takes only two values")
        text += ", unlike the simulation; if that is its rounding, give the resolution"
        return Finding(cause, f"observed {name} {text}", metrics=(name,))
    its_own = power[peak] > max((np.log(gap.size) + 5) * power.mean(), 6 * powers[1:, peak].mean())
    dominant = power[peak] > gap.size / 4 * power.mean() and peak >= 8 * FEWEST_CYCLES  # half the variance
    if its_own and (dominant or (telling.keys() & {"tone", "shared"} and peak >= 4 * FEWEST_CYCLES)):
        time = rejection.pairing.time
        period = sampling_step(np.unique(time[times % time.size])) * 4 * gap.size / peak
        # Noise adds to the tone: as the runs have it there, or the observation at other frequencies.
        noise = max(powers[1:, peak].mean(), np.median(power) / np.log(2))
        amplitude, margin = 2 * np.sqrt([power[peak], 1.96**2 * noise / 2]) / gap.size
        estimate = Estimate(amplitude, amplitude - margin, amplitude / BETWEEN_FREQUENCIES + margin)
        size = Size(estimate, rejection.pairing.unit(name))
        every = f"{period:.3g} {rejection.pairing.time_unit.replace('sample', 'samples')}".rstrip()
        text = f"observed {name} oscillates as the runs do not, with a period of {every}, by about {size}"
        return size.finding("oscillation", text, name)
    # An excursion skews a curve too, but hardly parts its mean from its median.
    if "skew" in telling and abs(gap.mean() - np.median(gap)) > 0.2 * gap.std():
        text = f"is skewed more {'upwards' if telling['skew'].high else 'downwards'} than the simulation"
        return Finding("distribution", f"observed {name} {text}", metrics=(name,))
    return None


def _from_ranks(curves: Floats, clue: Clue) -> Reading:
    """The reading of last resort, which needs neither many runs nor a finite variance."""
    observed, runs, times = _compared(curves)
    gaps = np.vstack([observed, runs]) - np.nanmedian(runs, axis=0)
    if clue.name == "mean" or _keeps_to_one_side(curves):
        return Reading("level", 0.0, difference(row_means(gaps)))
    if clue.aspect == "spread":
        return Reading("spread", 0.0, ratio(row_means(np.abs(gaps))))
    if clue.aspect == "correlation":
        return Reading("correlation", -1.0 if clue.high else 1.0, None)
    extent, distance = np.nanmax(runs, axis=0) - np.nanmin(runs, axis=0), np.abs(gaps[0])
    counts = (~np.isnan(runs)).sum(axis=0)
    distance *= counts >= min(counts.max(), 2)  # one run has no extent
    worst = int(np.argmax(distance / (extent + 1e-9 * distance.max() + 1e-300)))
    return Reading("excursion", 0.0, difference(gaps[:, worst]), (int(times[worst]), int(times[worst])))
