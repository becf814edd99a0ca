"""Choosing the findings to report, clearest first."""

from collections.abc import Mapping
from dataclasses import replace

from validation.diagnosis import front_end, generic, tracker
from validation.diagnosis.readings import BEYOND_DOUBT, CLEAR, NOTICED
from validation.diagnosis.rejection import Candidate, Rejection
from validation.pairing.pairing import Pairing
from validation.scorecard.parts import Finding
from validation.tracks.table_1 import RADAR_METRICS, is_radar_data
from validation.verdict.decision import verdict_at
from validation.verdict.evidence import Evidence
from validation.verdict.step_down import Outcome

MOST_READ = 5  # metrics given a generic reading


def findings(
    pairing: Pairing, evidence: Mapping[str, Evidence], outcome: Outcome, alphas: tuple[float, ...]
) -> tuple[Finding, ...]:
    """The findings, clearest first.

    There are none unless the card is rejected at the smallest alpha that its runs can reach, or, if they
    reach none, the observation is more extreme than all of them.
    """
    level = next((alpha for alpha in alphas if alpha >= outcome.p_smallest), outcome.p_smallest)
    if verdict_at(level, outcome) == "consistent":
        return ()
    level = max(level, outcome.p_value)
    by_score = sorted(evidence, key=lambda name: -evidence[name].scores[0])
    rejection = Rejection(
        pairing, tuple(name for name in by_score if outcome.metrics[name].p_adjusted <= level)
    )
    known = set(RADAR_METRICS if is_radar_data(pairing.observed, pairing.sensor) else ())
    candidates = _radar_candidates(rejection, evidence) if known.intersection(rejection.rejected) else []
    for name in [name for name in rejection.rejected if name not in known][:MOST_READ]:
        candidates += generic.candidates(rejection, name, evidence[name])
    return tuple(candidate.finding for candidate in candidates)


def _radar_candidates(rejection: Rejection, evidence: Mapping[str, Evidence]) -> list[Candidate]:
    noticed = sorted(front_end.candidates(rejection), key=lambda candidate: -candidate.sigmas)
    clearest: dict[tuple[str, str | None], Candidate] = {}
    for candidate in noticed:
        clearest.setdefault((candidate.finding.cause, candidate.finding.channel), candidate)
    doubtless = [candidate for candidate in clearest.values() if candidate.sigmas >= BEYOND_DOUBT]
    retuned = tracker.beside_front_end(rejection)
    if doubtless:
        return [*doubtless, retuned] if retuned else doubtless
    if noticed and noticed[0].sigmas >= CLEAR and not retuned:
        return noticed[:1]
    first = next(name for name in rejection.rejected if name in RADAR_METRICS)
    hinted = bool(noticed) and noticed[0].sigmas >= NOTICED
    eliminated = (
        tracker.by_elimination(rejection) if retuned or first not in front_end.INPUT_METRICS else None
    )
    if eliminated and not (hinted and eliminated.finding.alternatives):
        return [eliminated]
    if hinted:
        return [Candidate(replace(noticed[0].finding, text=f"possibly, {noticed[0].finding.text}"), NOTICED)]
    symptom = generic.candidates(rejection, first, evidence[first])[0].finding
    return [
        Candidate(replace(symptom, cause="unexplained", text=f"{symptom.text}; no known cause fits"), 0.0)
    ]
