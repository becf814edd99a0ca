"""One account from the readings of several observed runs."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace

from validation.diagnosis.measuring.estimates import BEYOND_DOUBT, CLEAR
from validation.diagnosis.rejection import Candidate, with_caveat
from validation.diagnosis.sizes import RATIO
from validation.scorecard.finding import Finding
from validation.wording import listing


def in_common(readings: Mapping[str, Sequence[Candidate]], *, by_most: bool = False) -> list[Candidate]:
    """What is clear in half of the named runs, or beyond doubt in one, as a typical one of them shows it.

    With `by_most`, it is hedged unless most of the runs show it.
    """
    if len(readings) == 1:
        return [one for found in readings.values() for one in found]
    alike: dict[object, dict[str, Candidate]] = defaultdict(dict)
    for run, found in readings.items():
        for one in (one for one in found if one.sigmas >= CLEAR):
            metrics = () if one.finding.cause in ("tracker", "unexplained") else one.finding.metrics
            alike[one.finding.cause, one.finding.channel, metrics].setdefault(run, one)
    common = []
    for by_run in sorted(alike.values(), key=lambda by_run: -sum(one.sigmas for one in by_run.values())):
        ranked = sorted(by_run, key=lambda run: by_run[run].sigmas)
        if 2 * len(by_run) >= len(readings) or by_run[ranked[-1]].sigmas >= BEYOND_DOUBT:
            firm = [run for run in ranked if not by_run[run].finding.hedged] or ranked
            run = firm[len(firm) // 2]
            sides = {other: _side(one.finding) for other, one in by_run.items()}
            others = [other for other in by_run if other != run and sides[other] == sides[run]]
            also = f" (likewise in {listing(others)})" if others else ""
            one = by_run[run].introduced(f"in observed run {run}{also}")
            if opposite := [other for other in by_run if sides[other] != sides[run]]:
                caveat = f"but it is the other way in {listing(opposite)}, so it may vary from run to run"
                one = replace(one, finding=with_caveat(one.finding, caveat))
            common.append(one.doubted() if by_most and 2 * len(by_run) <= len(readings) else one)
    return common


def _side(finding: Finding) -> bool:
    return finding.size is None or finding.size > (finding.unit == RATIO)
