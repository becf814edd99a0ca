"""Choosing the findings to report, clearest first."""

from collections import defaultdict
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial

from validation.diagnosis import generic, joint
from validation.diagnosis.measuring.estimates import BEYOND_DOUBT, CLEAR, NOTICED
from validation.diagnosis.radar import causes
from validation.diagnosis.rejection import Candidate, Rejection, level_of
from validation.pairing.pairing import Pairing
from validation.scorecard.finding import Finding
from validation.tracks.table_1 import RADAR_METRICS, is_radar_data
from validation.verdict.card import Judgement
from validation.verdict.decision import verdict_at
from validation.verdict.evidence import Evidence
from validation.wording import listing

MOST_READ = 5  # metrics given a generic reading


def findings(pairing: Pairing, judgement: Judgement, alphas: tuple[float, ...]) -> tuple[Finding, ...]:
    """The findings, clearest first.

    There are none unless the card is rejected at the smallest alpha that its runs can reach, or, if they
    reach none, the observation is more extreme than all of them.
    """
    outcome, evidence = judgement.outcome, judgement.evidence
    level = level_of(outcome, alphas)
    if verdict_at(level, outcome) == "consistent":
        return ()
    level = max(level, outcome.p_value)
    by_score = sorted(evidence, key=lambda name: -evidence[name].scores[0])
    rejected = tuple(name for name in by_score if judgement.own_p[name] <= level)
    rejection = Rejection.of(pairing, rejected)
    is_radar = is_radar_data(pairing.observed, pairing.sensor)
    read = partial(_candidates, evidence=evidence, known=set(RADAR_METRICS if is_radar else ()))
    found = (
        [one.finding for one in read(rejection)] if pairing.n_observed == 1 else _of_several(rejection, read)
    )
    tests = [test for test, p_adjusted in judgement.joint if p_adjusted <= level]
    gappy = {test.metrics for test in tests if test.clues[0].aspect == "gaps"}
    patterns = [pattern for pattern in pairing.gaps if pattern.metrics in gappy]
    pairs = [test for test in tests if test.clues[0].aspect == "dependence"]
    if is_radar:
        found += causes.of_misses(rejection, patterns, found)
        pairs = [test for test in pairs if not causes.follows(found, test.metrics)]
        in_any_test = [name for name in by_score if outcome.metrics[name].p_adjusted <= level]
        found = causes.with_consequences(rejection, found, in_any_test, patterns)
    else:
        found += (joint.of_gaps(rejection, pattern) for pattern in patterns)
    found += (joint.of_dependence(rejection, test) for test in pairs)
    found.sort(key=lambda finding: finding.hedged)
    accounted = {name for finding in found for name in finding.metrics}
    if left_over := [name for name in rejected if name not in accounted]:
        found.append(_unexplained(rejection, left_over, evidence[left_over[0]], alone=not found))
    return tuple(found)


def _candidates(rejection: Rejection, evidence: Mapping[str, Evidence], known: set[str]) -> list[Candidate]:
    # Misses alone may have rejected a radar's card, and their cause is in the echo.
    only_others = rejection.rejected and not known.intersection(rejection.rejected)
    candidates = causes.candidates(rejection) if known and not only_others else []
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
                metrics = () if one.finding.cause in ("tracker", "unexplained") else one.finding.metrics
                alike[one.finding.cause, one.finding.channel, metrics].setdefault(run, one)
    found = []
    for by_run in sorted(alike.values(), key=lambda by_run: -sum(one.sigmas for one in by_run.values())):
        ranked = sorted(by_run, key=lambda run: by_run[run].sigmas)
        if 2 * len(by_run) >= len(runs) or by_run[ranked[-1]].sigmas >= BEYOND_DOUBT:
            firm = [run for run in ranked if not by_run[run].finding.hedged] or ranked
            typical = firm[len(firm) // 2]
            others = [names[run] for run in by_run if run != typical]
            also = f" (likewise in {listing(others)})" if others else ""
            text = f"in observed run {names[typical]}{also}, {by_run[typical].finding.text}"
            found.append(replace(by_run[typical].finding, text=text))
    for one in [] if found else read(rejection)[:1]:
        finding = (one.doubted() if one.sigmas < NOTICED else one).finding
        found.append(replace(finding, text=f"in {len(runs)} observed runs together, {finding.text}"))
    return found


def _unexplained(rejection: Rejection, names: list[str], evidence: Evidence, *, alone: bool) -> Finding:
    """The symptom of the most extreme among the rejected metrics that no finding accounts for."""
    symptom = generic.candidates(rejection, names[0], evidence)[0]
    text = f"{symptom.finding.text}; {'no known cause' if alone else 'no other finding'} accounts for that"
    if names[1:]:
        text += f", nor for the difference in {listing(names[1:])}"
    # Once the real differences are set aside, the rest of the card is still rejected by chance at alpha.
    weak = not alone and len(names) == 1 and symptom.sigmas < BEYOND_DOUBT
    text += ", but it may be chance" * weak
    return replace(symptom.finding, cause="unexplained", text=text, metrics=tuple(names), hedged=weak)
