"""Choosing the findings to report, clearest first."""

from dataclasses import replace

from validation.diagnosis import joint
from validation.diagnosis.generic import candidates as generic
from validation.diagnosis.measuring.estimates import BEYOND_DOUBT, NOTICED
from validation.diagnosis.radar import causes
from validation.diagnosis.rejection import Candidate, Rejection, level_of, with_caveat
from validation.diagnosis.several import in_common
from validation.pairing.pairing import Pairing
from validation.scorecard.finding import Finding
from validation.tracks.table_1 import RADAR_METRICS, is_radar_data
from validation.verdict.card import Judgement
from validation.verdict.decision import verdict_at
from validation.verdict.evidence import Evidence
from validation.wording import listing

MOST_READ = 8  # metrics given a generic reading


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
    others = [name for name in rejected if not (is_radar and name in RADAR_METRICS)]
    # Misses alone may have rejected a radar's card, and their cause is in the echo.
    only_others = bool(others) and len(others) == len(rejected)
    read = _of_the_radar(rejection) if is_radar and not only_others else []
    found, downstream = [one.finding for one in read], bool(read and pairing.sensor)
    for name in others[:MOST_READ]:
        own = [one.finding for one in generic.candidates(rejection, name, evidence[name])]
        # Most of a track's extras are its tracker's outputs, and change with all that the tracker is given.
        found += [with_caveat(own[0], "that may follow from the other findings")] if downstream else own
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
    if unread := others[MOST_READ:]:
        text = f"the simulation also differs in {listing(unread)}, but only {MOST_READ} metrics are examined"
        found.append(Finding("unexplained", text, metrics=tuple(unread)))
    accounted = {name for finding in found for name in finding.metrics}
    if left_over := [name for name in rejected if name not in accounted]:
        found.append(_unexplained(rejection, left_over, evidence[left_over[0]], alone=not found))
    if pairing.other_path:
        text = (
            f"the target is not where it was simulated: its {pairing.other_path}, and the other findings may "
            "follow from that"
        )
        found.insert(0, Finding("unexplained", text))
    return tuple(found)


def _of_the_radar(rejection: Rejection) -> list[Candidate]:
    """The causes that the observed runs show one by one; failing those, what they show together."""
    runs, names = rejection.observed_runs, rejection.pairing.observed_runs
    found = in_common(
        {names[run]: causes.candidates(replace(rejection, observed_runs=(run,))) for run in runs}
    )
    if len(runs) == 1:
        return found
    if found:  # slow noise in one run may look like a bias in the next
        slow = {one.finding.channel for one in found if one.finding.cause == "correlated_noise"}
        return [
            one.doubted() if one.finding.cause == "bias" and one.finding.channel in slow else one
            for one in found
        ]
    together = [
        one.introduced(f"in the {len(runs)} observed runs together") for one in causes.candidates(rejection)
    ]
    return [one.doubted() if one.sigmas < NOTICED else one for one in together[:1]]


def _unexplained(rejection: Rejection, names: list[str], evidence: Evidence, *, alone: bool) -> Finding:
    """The symptom of the most extreme among the rejected metrics that no finding accounts for."""
    symptom = generic.candidates(rejection, names[0], evidence)[0]
    text = f"{symptom.finding.text}; {'no known cause' if alone else 'no other finding'} accounts for that"
    if names[1:]:
        text += f", nor for the difference in {listing(names[1:])}"
    if of_tracker := alone and causes.only_errors_differ(rejection):
        text += "; the measurements pass, so the tracker or the target's motion may differ"
    # Once the real differences are set aside, the rest of the card is still rejected by chance at alpha.
    weak = not alone and len(names) == 1 and symptom.sigmas < BEYOND_DOUBT
    text += ", but it may be chance" * weak
    hedged = weak or symptom.finding.hedged
    finding = replace(symptom.finding, cause="unexplained", text=text, metrics=tuple(names), hedged=hedged)
    return replace(finding, alternatives=("tracker",)) if of_tracker else finding
