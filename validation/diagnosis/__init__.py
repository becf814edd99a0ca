"""Saying what differs, once the exact test has found that something does."""

from collections.abc import Mapping
from dataclasses import replace

from validation.diagnosis import front_end, generic, tracker
from validation.diagnosis.case import Case, Lead
from validation.diagnosis.readings import BEYOND_DOUBT, CLEAR, NOTICED
from validation.procedures.exact import Evidence, Outcome
from validation.scorecard import Finding
from validation.series import Pairing

RADAR_METRICS = frozenset((*front_end.INPUT_METRICS, *tracker.METRICS))
MOST_READ = 5  # metrics given a generic reading


def diagnose(
    pairing: Pairing, evidence: Mapping[str, Evidence], outcome: Outcome, alphas: tuple[float, ...]
) -> tuple[Finding, ...]:
    """The findings, clearest first.

    There are none unless the card is rejected at the smallest alpha that its runs can reach, or, if they
    reach none, the observation is more extreme than all of them.
    """
    smallest_p = 1 / (outcome.n_runs + 1)
    level = next((alpha for alpha in alphas if alpha >= smallest_p), smallest_p)
    if outcome.p_value > level and outcome.could_reach(level):
        return ()
    level = max(level, outcome.p_value)
    by_score = sorted(evidence, key=lambda name: -evidence[name].scores[0])
    case = Case(pairing, tuple(name for name in by_score if outcome.metrics[name].p_adjusted <= level))
    known = RADAR_METRICS if _from_a_radar(pairing) else frozenset()
    leads = _radar_leads(case, evidence) if known.intersection(case.rejected) else []
    for name in [name for name in case.rejected if name not in known][:MOST_READ]:
        leads += generic.leads(case, name, evidence[name])
    return tuple(lead.finding for lead in leads)


def _from_a_radar(pairing: Pairing) -> bool:
    """Names as short as 'tp' mean other things in other fields, so one or two of those prove nothing."""
    names = RADAR_METRICS.intersection(pairing.observed)
    return pairing.sensor is not None or len(names) >= 3 or "RCS" in names


def _radar_leads(case: Case, evidence: Mapping[str, Evidence]) -> list[Lead]:
    noticed = sorted(front_end.leads(case), key=lambda lead: -lead.sigmas)
    clearest: dict[tuple[str, str | None], Lead] = {}
    for candidate in noticed:
        clearest.setdefault((candidate.finding.cause, candidate.finding.channel), candidate)
    doubtless = [lead for lead in clearest.values() if lead.sigmas >= BEYOND_DOUBT]
    retuned = tracker.beside_front_end(case)
    if doubtless:
        return [*doubtless, retuned] if retuned else doubtless
    if noticed and noticed[0].sigmas >= CLEAR and not retuned:
        return noticed[:1]
    first = next(name for name in case.rejected if name in RADAR_METRICS)
    hinted = bool(noticed) and noticed[0].sigmas >= NOTICED
    lead = tracker.by_elimination(case) if retuned or first not in front_end.INPUT_METRICS else None
    if lead and not (hinted and lead.finding.alternatives):
        return [lead]
    if hinted:
        return [Lead(replace(noticed[0].finding, text=f"possibly, {noticed[0].finding.text}"), NOTICED)]
    symptom = generic.leads(case, first, evidence[first])[0].finding
    return [Lead(replace(symptom, cause="unexplained", text=f"{symptom.text}; no known cause fits"), 0.0)]
