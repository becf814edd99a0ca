"""Causes in the echo: the radar's sensitivity, its detection threshold, and the target's RCS.

By Eq. 16, SNR less RCS depends only on the radar and the range, and no threshold touches it. The threshold
shows where the SNRs end. RCS is read last, with allowance for both.
"""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from validation.arrays import Floats
from validation.diagnosis.generic.described import described
from validation.diagnosis.generic.differences import differences
from validation.diagnosis.measuring.estimates import (
    BEYOND_DOUBT,
    CERTAIN,
    CLEAR,
    NOTICED,
    Estimate,
    less_the_runs,
    row_means,
)
from validation.diagnosis.measuring.readings import Reading, read, read_noise, readable
from validation.diagnosis.radar.censoring import (
    BY_CHANCE,
    FEWEST_HIDDEN,
    Censored,
    Edge,
    edge_of_runs,
    soft_floor,
)
from validation.diagnosis.rejection import UNRECORDED, Candidate, Rejection, with_caveat
from validation.diagnosis.sizes import Size

LEAST_DB = 0.05  # of a change in sensitivity or threshold that is reported
RANGE_DB = 0.5  # of a drift in SNR at equal RCS that is put down to a slightly different range
FADING = 0.4  # added correlation of neighbouring echoes; a threshold alone feigns far less
FEWEST_BREAKS = 3  # a threshold scatters its misses, while a field of view or an outage takes a block
WITHOUT_SNR = (
    "without SNR, this cannot be told from another echo strength",
    "target_rcs",
    "radar_sensitivity",
)
AMONG_DETECTED = "among echoes that both sides detect"


@dataclass(frozen=True)
class Echo:
    """What was noticed, and whether the misses are as many as that would give."""

    candidates: list[Candidate]
    explains_misses: bool = False
    range_differs: bool = False  # SNR at equal RCS drifts


def decibels(rejection: Rejection, name: str, *, same_gaps: bool = True) -> Floats | None:
    """The curves of SNR or RCS, if they were compared and are in decibels."""
    if not rejection.has(name) or not (rejection.pairing.unit(name) or "dB").startswith("dB"):
        return None
    curves = rejection.curves(name, same_gaps=same_gaps)
    return curves if readable(curves) else None


def echo_of(rejection: Rejection) -> Echo:
    """Read SNR and RCS, or the one of them that was compared."""
    rcs, snr = (decibels(rejection, name, same_gaps=False) for name in ("RCS", "SNR"))
    name, values = ("SNR", snr) if rcs is None else ("RCS", rcs)
    if values is None:
        return Echo([])
    found, gain_db, drift, censored = [], 0.0, 0.0, None
    if snr is not None:
        if rcs is not None and readable(gain := snr - rcs):
            gain_db, drift = _level_and_drift(gain)
            found = list(_sensitivity(rejection, gain, drift))
        thresholds, censored = _threshold(rejection, values, snr, gain_db)
        found += thresholds
        if censored and rcs is not None:  # both change which cross-sections are detected
            found = [replace(one, finding=replace(one.finding, metrics=("SNR", "RCS"))) for one in found]

    if censored:
        target, explains_misses = _censored_target(rejection, name, censored)
    else:
        target, explains_misses = _as_detected(rejection, name), False
    if rcs is None:
        target = [_unless(one, "without RCS, target and radar cannot be told apart") for one in target]
    elif snr is None and _breaks(rcs).max() >= FEWEST_BREAKS:
        caveat = "that is of the echoes detected, and without SNR a threshold cannot be allowed for"
        target = [_unless(one, caveat, "detection") for one in target]
    found = [replace(one, sigmas=min(one.sigmas, CERTAIN)) for one in (*found, *target)]
    return Echo(found, explains_misses, range_differs=drift > LEAST_DB)


def _unless(candidate: Candidate, caveat: str, *others: str) -> Candidate:
    return replace(candidate, finding=with_caveat(candidate.finding, caveat, "radar_sensitivity", *others))


def _level_and_drift(gain: Floats) -> tuple[float, float]:
    """The mean of the observation's departure, and how much more it varies than a run's, as a sigma."""
    departures = less_the_runs(gain)
    levels = row_means(departures)
    variances = row_means((departures - levels[:, None]) ** 2)
    return float(levels[0]), float(np.sqrt(max(variances[0] - np.nanmean(variances[1:]), 0)))


def _sensitivity(rejection: Rejection, gain: Floats, drift: float) -> Iterator[Candidate]:
    for reading in read(gain):
        if reading.kind not in ("level", "excursion") or reading.size is None:
            continue
        steady = abs(reading.size.value) > 3 * drift
        if abs(reading.size.value) < (LEAST_DB if steady and not reading.window else RANGE_DB):
            continue
        size = Size(reading.size.widened(0 if reading.window else drift), "dB")
        text = (
            f"at equal RCS the observed SNR is {size.offset} the simulation {rejection.when(reading.window)}"
        )
        finding = size.finding("radar_sensitivity", text, "SNR")
        text = (
            f"{finding.text}: the radar is {'more' if reading.size.value > 0 else 'less'} sensitive than its "
            "model, unless its RCS calibration is off"
        )
        finding = replace(finding, text=text)
        if not steady:
            finding = with_caveat(
                finding, "this drifts, so the target may be at another range", "unexplained"
            )
        yield Candidate(finding, abs(reading.sigmas))


def _breaks(curves: Floats) -> Floats:
    """How often each curve goes from a detection to a miss."""
    return np.asarray((np.diff(np.isnan(curves).astype(float), axis=1) > 0).sum(axis=1))


def _threshold(
    rejection: Rejection, values: Floats, snr: Floats, gain_db: float
) -> tuple[list[Candidate], Censored | None]:
    """Another threshold, if there is one; and the censored curves, if either side may have a threshold."""
    detected, unrecorded = ~np.isnan(snr[0]), rejection.unrecorded("SNR")
    left_out = detected.size * unrecorded / max(1 - unrecorded, 1e-9)
    misses = float((~detected & ~np.isnan(snr[1:]).all(axis=0)).sum()) + round(left_out)
    scattered = max(_breaks(snr[:1])[0], left_out) >= FEWEST_BREAKS
    observed, edge = Edge.of(snr[0], misses), edge_of_runs(snr[1:])
    # Without misses, an abrupt end may be only the least SNR of a steady target.
    simulated = edge if (np.isnan(snr[1:]) & ~np.isnan(snr[1:]).all(axis=0)).any() else None
    if simulated is None and np.median(_breaks(snr[1:])) >= FEWEST_BREAKS and (floor := soft_floor(snr[1:])):
        censored = Censored(values, snr, gain_db, max(observed.weakest, floor), floor)
        is_cut = scattered and observed.lowest(BY_CHANCE) > floor
        return [_other_threshold(observed, None, misses)] if is_cut else [], censored
    if simulated is None and not scattered:
        return [], None
    censored = Censored(values, snr, gain_db, observed.weakest, edge.weakest if edge else -np.inf)
    if simulated and observed.weakest < simulated.lowest(BY_CHANCE) - LEAST_DB:
        return [_other_threshold(observed, simulated, misses)], censored
    if scattered and (simulated is None or observed.lowest(BY_CHANCE) > simulated.weakest + LEAST_DB):
        stronger = np.nan_to_num(censored.likeliest_shift()) + gain_db
        runs = snr[1:, detected]
        hidden = (runs + stronger < observed.weakest).sum() + (np.isnan(runs).sum() if simulated else 0)
        if hidden / len(runs) >= FEWEST_HIDDEN:
            return [_other_threshold(observed, simulated, misses)], censored
    return [], replace(censored, observed_floor=min(observed.weakest, edge.weakest)) if edge else censored


def _other_threshold(observed: Edge, simulated: Edge | None, misses: float) -> Candidate:
    ours = observed.threshold
    if simulated is None:
        size = Size(ours, "dB SNR")
        text = f"the simulation shows no sharp detection threshold, but the radar has one at an SNR of {size}"
    elif misses:
        theirs = simulated.threshold
        size = Size(Estimate(ours.value - theirs.value, ours.low - theirs.high, ours.high - theirs.low), "dB")
        text = (
            f"the radar's detection threshold is {size.offset} the simulation's {theirs.value:.1f} dB of SNR"
        )
    else:
        size = Size(None, None)
        text = (
            f"the radar's detection threshold is lower than the simulation's {simulated.weakest:.1f} dB of "
            f"SNR: it misses nothing, down to its weakest echo at {observed.weakest:.1f} dB"
        )
    return Candidate(size.finding("detection", text, "SNR"), CERTAIN)


def _as_detected(rejection: Rejection, name: str) -> list[Candidate]:
    found = differences(rejection, name)
    return [replace(one, finding=replace(one.finding, cause="target_rcs")) for one in found]


def _censored_target(rejection: Rejection, name: str, censored: Censored) -> tuple[list[Candidate], bool]:
    """The target's findings, and whether the number of detections fits them."""
    shift, sigmas = censored.shift(), censored.level_sigmas(0.0)
    if np.isnan(shift.high - shift.low):
        caveat = "but too few echoes compare to allow for the threshold, which may be the cause"
        # Nor can they show that the misses are too many.
        return [_unless(one, caveat, "detection") for one in _as_detected(rejection, name)], True
    if np.isnan(sigmas):
        sigmas = 3.92 * shift.value / max(shift.high - shift.low, 1e-9)
    too_few, too_many = censored.count_sigmas(shift.low) < -CLEAR, censored.count_sigmas(shift.high) > CLEAR
    too_many = too_many and not rejection.unrecorded(name) > UNRECORDED
    if too_many or abs(censored.spread(shift.value).sigmas) >= BEYOND_DOUBT:
        # No shift makes the two sides agree, so the size of one would mislead.
        spread = censored.spread(0.0)
        if abs(spread.sigmas) >= NOTICED:
            finding = _target(rejection, name, spread, AMONG_DETECTED).finding
            text = f"{finding.text}; the threshold hides whether its mean differs too"
            clearness = max(abs(spread.sigmas), BEYOND_DOUBT)
            return [Candidate(replace(finding, text=text), clearness)], not too_few
    fading = _fading(censored.values)
    told = ("level", "correlation") if fading else ("level",)
    others = [one for one in read(censored.alike(shift.value)) if one.kind not in told]
    found = [_target(rejection, name, one, AMONG_DETECTED) for one in others]
    if abs(sigmas) >= NOTICED:
        level = Reading("level", sigmas, shift, doubtful=too_many)
        found.append(_target(rejection, name, level, "allowing for missed detections"))
    if fading:
        caveat = "but the echo fades slowly, which may be the cause"
        found = [replace(one, finding=with_caveat(one.finding, caveat)) for one in found]
        found.append(_target(rejection, name, fading, "among the echoes detected"))
    return found, not too_few


def _fading(values: Floats) -> Reading | None:
    """Echoes that change much more slowly than the runs'. A pass then holds few looks at their level."""
    slow = (one for one in read_noise(values) if one.kind == "correlation" and one.sigmas >= CLEAR)
    return next((one for one in slow if one.size and one.size.value >= FADING), None)


def _target(rejection: Rejection, name: str, reading: Reading, basis: str) -> Candidate:
    candidate = described(rejection, name, reading)
    finding = replace(candidate.finding, cause="target_rcs", text=f"{candidate.finding.text}, {basis}")
    return replace(candidate, finding=finding)
