"""A diff in sentences, and as the terminal shows it."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import Any

from validation.campaigns.result import Campaign
from validation.documents.document import Headline, Table
from validation.documents.terminal import table_text, wrapped
from validation.report.acceptance.amounts import QUANTITIES
from validation.report.acceptance.sentences import titles_with
from validation.report.diff import tables
from validation.report.diff.changes import Diff
from validation.report.diff.outcomes import Change, Outcome, named
from validation.report.diff.terms import Result
from validation.wording import listing, sentence


def diff_text(diff: Diff) -> str:
    """The tables, what else differs, and last the answer, where the eye lands."""
    lines = [wrapped(line, "Cause: ") for line in cause_lines(diff)]
    lines += [wrapped(line, "Note: ") for line in term_lines(diff)]
    answer = [wrapped(text, f"{label}: ") for label, text in outcome_lists(diff)]
    answer += [wrapped(f"{one.verdict}. {one.text}") for one in answers(diff)]
    shown = map(table_text, titled_tables(diff, whole=False).values())
    return "\n\n".join(filter(None, [*shown, "\n".join(lines), "\n".join(answer)]))


def titled_tables(diff: Diff, *, whole: bool) -> dict[str, Table]:
    """The tables that have any rows."""
    metrics = tables.pooled_metrics_table if diff.events else tables.metrics_table
    found = {
        "Criteria": tables.criteria_table(diff, whole=whole),
        "Metrics": metrics(diff, whole=whole),
        "Events": tables.events_table(diff, whole=whole),
    }
    return {title: table for title, table in found.items() if table.rows}


def answers(diff: Diff) -> list[Headline]:
    """What became of the verdict and of any acceptance."""
    decisions = [side for side in (diff.verdict.before, diff.verdict.after) if side]
    old, new = (f"{tables.decision_text(side)}, alpha {side.alpha:g}" for side in decisions)
    found = [_answer("Verdict", diff.verdict, old, new)]
    if change := diff.acceptance:
        found.append(_answer("Acceptance", change, _tally(diff.before), _tally(diff.after)))
    return found


def outcome_lists(diff: Diff) -> list[tuple[str, str]]:
    """The metrics and criteria under each outcome, by reason. "Broke" and "Mended" are always given."""
    if named(diff.terms, "data") and not diff.events:
        return []
    found: dict[Outcome, dict[str, list[str]]] = {outcome: defaultdict(list) for outcome in tables.TONES}
    for name, change in diff.metrics.items():
        found[change.outcome][change.why].append(name)
    for name, changes in tables.by_metric(diff).items():
        for (outcome, why), count in Counter((one.outcome, one.why) for one in changes).items():
            found[outcome][why].append(f"{name} in {count} of {len(changes)}")
    for (metric, quantity), criterion in diff.criteria.items():
        found[criterion.outcome][criterion.why].append(f"criterion {metric} {QUANTITIES[quantity]}")
    del found["no change"]
    lists = []
    for outcome, reasons in found.items():
        parts = [", ".join(names) + (f" ({why})" if why else "") for why, names in reasons.items()]
        if parts or (outcome in ("broke", "mended") and (diff.metrics or diff.events)):
            lists.append((outcome.capitalize(), f"{'; '.join(parts) or 'none'}."))
    histories = {"Newly rejected": [False, True], "Still rejected": [True, True]}
    for label, history in histories.items():
        names = [
            n for n, one in diff.metrics.items() if one.before and tables.rejections(diff, one) == history
        ]
        lists += [(label, f"{', '.join(names)}.")] if names else []
    return lists


def term_lines(diff: Diff) -> list[str]:
    """What differs besides the model."""
    lines = [f"{term.name.capitalize()}: {term.detail}." for term in diff.terms]
    if diff.alphas[0] != diff.before.alphas[0]:
        lines.append(
            f"Both results are inconclusive at alpha {diff.before.alphas[0]:g}, "
            f"so they are read at {diff.alphas[0]:g}."
        )
    return lines


def cause_lines(diff: Diff) -> list[str]:
    """The causes found on each side. That one is no longer found does not show that it is gone."""
    if diff.events:
        old_counts, new_counts = (
            Counter(cause for event in diff.events.values() for cause in _causes(getattr(event, side)))
            for side in ("before", "after")
        )
        return [
            f"{cause}: diagnosed in {old_counts[cause]} of {len(diff.events)} events before, and in "
            f"{new_counts[cause]} after."
            for cause, _ in (old_counts + new_counts).most_common()
        ]
    old, new = _causes(diff.before), _causes(diff.after)
    lines = []
    for cause in {**old, **new}:
        when = (
            "both times" if cause in old and cause in new else "before only" if cause in old else "after only"
        )
        texts = {"Before": old.get(cause), "After": new.get(cause)}
        told = (f"{side}: {text}" if when == "both times" else text for side, text in texts.items() if text)
        lines.append(" ".join([f"{cause} is diagnosed {when}.", *told]))
    return lines


def _causes(result: Result) -> Mapping[str, str]:
    """Each cause, with its place, and what was said of it."""
    if isinstance(result, Campaign):
        return {f"a simulation that is {word.replace('_', ' ')}": "" for word in result.reading}
    found: dict[str, str] = {}
    for finding in result.diagnosis:
        place = finding.channel or (listing(finding.metrics) if not result.sensor else "")
        cause = f"{finding.cause} ({place})" if place else finding.cause
        found[cause] = f"{found.get(cause, '')} {sentence(finding.text)}".strip()
    return found


def _tally(result: Result) -> str:
    if not result.criteria:
        return "no criteria"
    met = titles_with(result.criteria, "met")
    return f"{result.acceptance}, with {len(met)} of {len(result.criteria.results)} met"


def _answer(subject: str, change: Change[Any], before: str, after: str) -> Headline:
    outcome = f"still {after.partition(',')[0]}" if change.outcome == "no change" else change.outcome
    why = f" Reason: {change.why}." if change.why else ""
    return Headline(
        f"{subject}: {outcome}", f"Before: {before}. After: {after}.{why}", tables.TONES[change.outcome]
    )
