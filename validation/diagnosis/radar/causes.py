"""Choosing among a radar's causes, and the metrics that follow from each."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from validation.diagnosis.joint import of_gaps
from validation.diagnosis.measuring.estimates import BEYOND_DOUBT, CLEAR, NOTICED
from validation.diagnosis.radar import measurements, tracker
from validation.diagnosis.radar.echo import WITHOUT_SNR, echo_of
from validation.diagnosis.radar.tracker import COVARIANCES, ERRORS, NORMALISED, SIGMAS
from validation.diagnosis.rejection import Candidate, Rejection, with_caveat
from validation.diagnosis.sizes import RATIO
from validation.pairing.coverage import Gaps
from validation.scorecard.finding import Finding
from validation.tracks.table_1 import RADAR_METRICS

MEASUREMENT_ERRORS = tuple(f"{kind}{index}" for kind in ("dz", "rz") for index in (1, 2, 3, 4))
INPUTS = ("SNR", "RCS", *SIGMAS, *MEASUREMENT_ERRORS)
OF_THE_ECHO = ("target_rcs", "radar_sensitivity", "detection")
USUAL_CHANGE = 0.1  # between runs, in the logarithm of what the measurements tell a tracker


def candidates(rejection: Rejection) -> list[Candidate]:
    """The causes to report, those without a hedge first."""
    echo = echo_of(rejection)
    noticed = [*echo.candidates, *measurements.candidates(rejection)]
    noticed = sorted((one for one in noticed if one.sigmas >= NOTICED), key=lambda one: -one.sigmas)
    found = [one for one in noticed if one.sigmas >= BEYOND_DOUBT]
    weak = noticed[len(found) :]
    if only_errors_differ(rejection):  # an echo would reach those only through the sigmas
        weak = [one for one in weak if one.finding.cause not in OF_THE_ECHO]

    change = tracker.input_change(rejection)
    # Missing a part of the pass changes the inputs too, and is not among the candidates.
    inputs_differ = bool(found) or np.abs(change or 0).max() > USUAL_CHANGE
    retuned = tracker.changed_covariance(rejection, change, inputs_differ=inputs_differ)
    unbalanced = tracker.breaks_the_balance(rejection)
    if weak and rejection.rejected and not (inputs_differ or retuned or unbalanced):
        clearest = weak.pop(0)
        firm = clearest.sigmas >= CLEAR and not set(clearest.finding.metrics).isdisjoint(rejection.rejected)
        found.append(clearest if firm else clearest.doubted())
    for one in weak:
        source = one.finding.metrics[0]
        unaccounted = not any(source in _consequences(other.finding) for other in found)
        matters = not _consequences(one.finding).isdisjoint(rejection.rejected)
        if (one.sigmas >= CLEAR and matters) or (source in rejection.rejected and unaccounted):
            found.append(one.doubted())

    in_errors = any(_is_of_errors(one.finding) for one in found)
    if retuned:
        # A covariance also follows the geometry and, if the tracker adapts, the innovations.
        in_doubt = echo.range_differs or unbalanced or in_errors or not tracker.inputs_compared(rejection)
        found.append(retuned.doubted() if in_doubt else retuned)
    comparable = change is not None or (not found and tracker.inputs_compared(rejection))
    beyond = comparable and not (in_errors or retuned) and tracker.errors_beyond(rejection, change)
    if (unbalanced or beyond) and (left_over := tracker.unexplained_errors(rejection)):
        finding = left_over.finding
        if in_errors and not tracker.breaks_the_balance(rejection, nonlinear=1.0):
            finding = with_caveat(finding, "or large measurement errors have upset its linearisation")
        found.append(replace(left_over, finding=finding))
    found = [replace(one, finding=_in_its_setting(rejection, one.finding)) for one in found]
    return sorted(found, key=lambda one: one.finding.hedged)


def only_errors_differ(rejection: Rejection) -> bool:
    """Whether the track's errors are rejected while the measurements and their sigmas all pass."""
    compared = tracker.inputs_compared(rejection) and rejection.has(*rejection.of_channels("sz"))
    return compared and bool(rejection.rejected) and set(rejection.rejected) <= {*ERRORS, *NORMALISED}


def _in_its_setting(rejection: Rejection, finding: Finding) -> Finding:
    """The finding, hedged if another path or update rate would give the same."""
    other_path, step_ratio = rejection.pairing.other_path, rejection.pairing.step_ratio
    if other_path and finding.cause in ("radar_sensitivity", "target_rcs", "tracker"):
        return with_caveat(finding, f"but the target's {other_path}, which may be the cause", "unexplained")
    if abs(np.log(step_ratio)) > USUAL_CHANGE and finding.cause in ("tracker", "unexplained"):
        caveat = f"but the observed samples are {step_ratio:.2g} times as far apart, which may be the cause"
        return with_caveat(finding, caveat, "detection")
    return finding


def of_misses(rejection: Rejection, patterns: Sequence[Gaps], found: Sequence[Finding]) -> Iterator[Finding]:
    """Findings for the rejected patterns of gaps, unless the causes found would give such gaps."""
    inputs = [one for one in rejection.pairing.gaps if set(one.metrics) & set(INPUTS)]
    tracks = [one for one in patterns if not set(one.metrics) & set(INPUTS)]
    lost = [one for one in tracks if not inputs or _lost_among_detections(rejection, one, inputs[0])]
    causes = any(one.cause in OF_THE_ECHO for one in found)
    named = any(one.cause == "detection" for one in found)
    if len(lost) < len(patterns) and not (named or (causes and echo_of(rejection).explains_misses)):
        rejected = [one for one in patterns if set(one.metrics) & set(INPUTS)]
        finding = of_gaps(rejection, (rejected or inputs)[0])
        beyond = " by more than its echoes explain" if causes and rejection.has("SNR") else ""
        text = f"the radar's detections differ{beyond}: {finding.text}"
        finding = replace(finding, cause="detection", text=text)
        if rejection.pairing.other_path or (finding.interval and np.prod(finding.interval) < 0):
            caveat = "but the target may only have been out of view at other times"
            finding = with_caveat(finding, caveat, "unexplained")
        yield finding if rejection.has("SNR") else with_caveat(finding, *WITHOUT_SNR)
    if lost:
        finding = of_gaps(rejection, lost[0])
        text = f"the track is not held as simulated: {finding.text}"
        finding = replace(finding, cause="tracker", text=text)
        caveat = "without the measurements, this cannot be told from missed detections"
        yield finding if any(map(rejection.has, INPUTS)) else with_caveat(finding, caveat, "detection")


def _lost_among_detections(rejection: Rejection, track: Gaps, detections: Gaps) -> bool:
    """Whether the track is absent at more or fewer detections than a run's. A late start need not be."""
    _, in_track, in_detections = np.intersect1d(track.time, detections.time, return_indices=True)
    untracked = (track.missing[:, in_track] & ~detections.missing[:, in_detections]).sum(axis=1)
    observed, runs = np.split(untracked, [rejection.pairing.n_observed])
    low, high = np.quantile(runs, [0.05, 0.95])
    return not low - 1 <= observed.mean() <= high + 1


def follows(found: Sequence[Finding], names: Sequence[str]) -> bool:
    """Whether these are all a tracker's metrics that the findings can change, and so how they go together."""
    changed = {name for finding in found for name in _consequences(finding)}
    return set(names) <= changed - set(INPUTS)


def with_consequences(
    rejection: Rejection, found: Sequence[Finding], rejected: Sequence[str], patterns: Sequence[Gaps]
) -> list[Finding]:
    """The findings, each with the rejected metrics that follow from it; the one it was read from first."""
    left_over = {
        name for one in found if one.cause == "unexplained" and not one.hedged for name in one.metrics
    }
    retuned = any(one.cause == "tracker" and one.unit == RATIO for one in found)
    only_gaps = {name for pattern in patterns for name in pattern.metrics} - set(rejection.rejected)
    sigmas_differ = any(_moves_sigmas(one) for one in found)
    inconsistent = sigmas_differ and not tracker.runs_are_consistent(rejection)
    result = []
    for finding in found:
        follow = _consequences(finding)
        if finding.cause in OF_THE_ECHO:
            follow |= only_gaps
        if inconsistent and _moves_sigmas(finding):
            follow |= set(NORMALISED)
        if (
            not sigmas_differ
            and rejection.has(*rejection.of_channels("sz"))
            and finding.metrics[0] in RADAR_METRICS
        ):
            # A filter linearises about its estimate, so any error moves its covariance a little.
            follow |= set(COVARIANCES)
        if finding.cause != "unexplained":
            follow -= left_over
        if retuned and finding.cause != "tracker":
            follow -= set(COVARIANCES)
        own = [name for name in finding.metrics if name in rejected]
        metrics = tuple(dict.fromkeys([*own, *(name for name in rejected if name in follow)]))
        result.append(replace(finding, metrics=metrics or finding.metrics))
    return result


def _is_of_errors(finding: Finding) -> bool:
    return finding.channel is not None and finding.metrics[0] not in SIGMAS


def _moves_sigmas(finding: Finding) -> bool:
    return finding.cause in OF_THE_ECHO or finding.metrics[0] in SIGMAS


def _consequences(finding: Finding) -> set[str]:
    """The metrics that a cause can change."""
    if finding.cause in OF_THE_ECHO:
        return {"SNR", *finding.metrics, *SIGMAS, *MEASUREMENT_ERRORS, *COVARIANCES, *ERRORS}
    if finding.cause == "tracker":
        return {*COVARIANCES, *ERRORS, *NORMALISED}
    if finding.channel is None:
        return set(finding.metrics)
    source = finding.metrics[0]
    own = {source, f"dz{source[-1]}", f"rz{source[-1]}", *ERRORS}
    # An orbit fit spreads one channel's errors over all.
    return own | ({*NORMALISED, "rz1", "rz2", "rz3", "rz4"} if _is_of_errors(finding) else set(COVARIANCES))
