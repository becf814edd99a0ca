"""Why each rejected metric was rejected, and the cause that it follows from."""

from collections.abc import Sequence

import numpy as np

from validation.arrays import Floats
from validation.diagnosis.generic.candidates import SURPRISING
from validation.diagnosis.measuring.estimates import NOTICED, in_sigmas, less_the_runs, row_means
from validation.diagnosis.measuring.readings import TINY
from validation.diagnosis.rejection import Rejection, level_of
from validation.pairing.pairing import Pairing
from validation.scorecard.finding import Finding
from validation.verdict.card import Judgement
from validation.verdict.evidence import Clue
from validation.verdict.statistics.statistic import Aspect

MOST_RUNS = 100
SYMPTOMS: dict[Aspect, tuple[str, str]] = {  # for a statistic that is low, and for one that is high
    "level": ("lower than the runs", "higher than the runs"),
    "spread": ("varies less than the runs", "strays more widely than the runs"),
    "correlation": ("takes smaller steps than the runs", "takes larger steps than the runs"),
}
UNSIGNED: dict[Aspect, str] = {
    "excursion": "leaves the runs' course for a time",
    "modes": "lies between the runs' modes",
    "spectrum": "has a spectrum unlike the runs'",
    "distribution": "distributed unlike the runs",
}
# Causes that would pass for another level or spread, if the metric that they were read from were measured so.
ASPECTS: dict[str, Aspect] = {
    "correlated_noise": "correlation",
    "excursion": "excursion",
    "between_modes": "modes",
    "oscillation": "spectrum",
    "distribution": "distribution",
}
CAUSES = {
    "target_rcs": "the target's RCS",
    "radar_sensitivity": "the radar's sensitivity",
    "detection": "the difference in detection",
    "noise_level": "the noise level",
    "correlated_noise": "the correlated noise",
    "bias": "the bias",
    "tracker": "the tracker",
}


def reasons(
    pairing: Pairing, judgement: Judgement, alphas: tuple[float, ...], findings: Sequence[Finding]
) -> dict[str, str]:
    """A short clause for each metric that the exact test rejects, at the alpha of the diagnosis."""
    level, rejection, found = level_of(judgement.outcome, alphas), Rejection.of(pairing, ()), {}
    for name, result in judgement.outcome.metrics.items():
        if result.p_adjusted > level or name in pairing.sorted_runs:
            continue
        joint = [test for test, p_adjusted in judgement.joint if p_adjusted <= level and name in test.metrics]
        if judgement.own_p[name] <= level or not joint:
            symptom = _of_values(rejection, name, judgement.evidence[name].clues, findings)
        elif joint[0].clues[0].aspect == "gaps":
            symptom = "its missing samples are unlike the runs'"
        else:
            partner = next(other for other in joint[0].metrics if other != name)
            symptom = f"does not go with {partner} as in the runs"
        found[name] = symptom + _cause(name, findings)
    return found


def _of_values(rejection: Rejection, name: str, clues: Sequence[Clue], findings: Sequence[Finding]) -> str:
    """The plainest way in which a metric differs; failing that, what the exact test found most surprising."""
    cause = next((one.cause for one in findings if one.metrics[:1] == (name,)), "")
    if cause == "correlation":  # a drift both lengthens the steps and makes neighbours more alike
        return "differs from the runs in its course or its correlation over time"
    aspect = ASPECTS.get(cause)
    of_finding = [clue for clue in clues if clue.aspect == aspect and clue.surprise > SURPRISING]
    if not of_finding and (plain := _level_or_spread(rejection.curves(name)[: 1 + MOST_RUNS])):
        return plain
    clue = max(of_finding or clues, key=lambda clue: clue.surprise)
    if clue.aspect in SYMPTOMS and not clue.name.startswith("block"):  # a block may be wider or narrower
        return SYMPTOMS[clue.aspect][clue.high]
    return UNSIGNED.get(clue.aspect, "takes a course unlike the runs'")


def _level_or_spread(curves: Floats) -> str | None:
    departures = less_the_runs(curves)
    scatter = np.sqrt(row_means(departures[1:].T ** 2))
    errors = departures / (scatter + TINY * np.nanmax(np.abs(curves)) + 1e-100)
    means, squares = row_means(errors), row_means(errors**2)
    level, spread = in_sigmas(means), in_sigmas(np.log(squares + TINY))
    agrees = level * row_means(departures[:1])[0] > 0  # with the scorecard's level, which weighs times alike
    if agrees and abs(level) >= NOTICED and (abs(level) > abs(spread) or 3 * means[0] ** 2 > squares[0]):
        return SYMPTOMS["level"][level > 0]
    return SYMPTOMS["spread"][spread > 0] if abs(spread) >= NOTICED else None


def _cause(name: str, findings: Sequence[Finding]) -> str:
    own = [finding for finding in findings if name in finding.metrics]
    named = [finding for finding in own if finding.cause in CAUSES]
    if not named:
        examined = any(one.cause == "unexplained" and one.size is not None for one in own)
        return "; no named cause accounts for it" * examined
    firm = [finding for finding in named if not finding.hedged]
    causes = dict.fromkeys(
        CAUSES[one.cause] + (f" in {one.channel}" if one.channel else "") for one in firm or named
    )
    return f"; {'follows' if firm else 'may follow'} from {' or '.join(causes)}"
