"""Choosing the findings to report, clearest first."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from validation.diagnosis import front_end, generic, joint, tracker
from validation.diagnosis.readings import BEYOND_DOUBT, CLEAR, NOTICED
from validation.diagnosis.rejection import Candidate, Rejection
from validation.pairing.pairing import Pairing
from validation.scorecard.finding import Finding
from validation.tracks.table_1 import RADAR_METRICS, is_radar_data
from validation.verdict.card import Judgement
from validation.verdict.decision import verdict_at
from validation.verdict.evidence import Evidence
from validation.wording import listing

MOST_READ = 5  # metrics given a generic reading
MOST_OBSERVED = 20  # observed runs that are read


def findings(pairing: Pairing, judgement: Judgement, alphas: tuple[float, ...]) -> tuple[Finding, ...]:
    """The findings, clearest first.

    There are none unless the card is rejected at the smallest alpha that its runs can reach, or, if they
    reach none, the observation is more extreme than all of them.
    """
    outcome, evidence = judgement.outcome, judgement.evidence
    level = next((alpha for alpha in alphas if alpha >= outcome.p_smallest), outcome.p_smallest)
    if verdict_at(level, outcome) == "consistent":
        return ()
    level = max(level, outcome.p_value)
    by_score = sorted(evidence, key=lambda name: -evidence[name].scores[0])
    rejected = tuple(name for name in by_score if judgement.own_p[name] <= level)
    rejection = Rejection(pairing, rejected, tuple(range(min(pairing.n_observed, MOST_OBSERVED))))
    is_radar = is_radar_data(pairing.observed, pairing.sensor)
    read = partial(_candidates, evidence=evidence, known=set(RADAR_METRICS if is_radar else ()))
    found = (
        [one.finding for one in read(rejection)] if pairing.n_observed == 1 else _of_several(rejection, read)
    )
    tests = [test for test, p_adjusted in judgement.joint if p_adjusted <= level]
    return (*found, *joint.findings(rejection, tests, is_radar=is_radar))


def _candidates(rejection: Rejection, evidence: Mapping[str, Evidence], known: set[str]) -> list[Candidate]:
    candidates = _radar_candidates(rejection, evidence) if known.intersection(rejection.rejected) else []
    for name in [name for name in rejection.rejected if name not in known][:MOST_READ]:
        candidates += generic.candidates(rejection, name, evidence[name])
    return candidates


def _of_several(rejection: Rejection, read: Callable[[Rejection], list[Candidate]]) -> list[Finding]:
    """What is clear in half of the observed runs, or beyond doubt in one; else what they show together."""
    runs, names = rejection.observed_runs, rejection.pairing.observed_runs
    alike: dict[object, dict[int, Candidate]] = defaultdict(dict)
    for run in runs:
        for one in read(replace(rejection, observed_runs=(run,))):
            if one.sigmas >= CLEAR:
                metrics = () if one.finding.cause == "tracker" else one.finding.metrics
                alike[one.finding.cause, one.finding.channel, metrics].setdefault(run, one)
    found = []
    for by_run in sorted(alike.values(), key=lambda by_run: -sum(one.sigmas for one in by_run.values())):
        ranked = sorted(by_run, key=lambda run: by_run[run].sigmas)
        if 2 * len(by_run) >= len(runs) or by_run[ranked[-1]].sigmas >= BEYOND_DOUBT:
            typical = ranked[len(ranked) // 2]
            others = [names[run] for run in by_run if run != typical]
            also = f" (likewise in {listing(others)})" if others else ""
            text = f"in observed run {names[typical]}{also}, {by_run[typical].finding.text}"
            found.append(replace(by_run[typical].finding, text=text))
    for one in [] if found else read(rejection)[:1]:
        doubt = "possibly, " * (one.sigmas < NOTICED and not one.finding.text.startswith("possibly"))
        text = f"in {len(runs)} observed runs together, {doubt}{one.finding.text}"
        found.append(replace(one.finding, text=text))
    return found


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
