"""A diff as tables, for the terminal and the page alike."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from statistics import median
from typing import Any, TypeVar, get_args

from validation.acceptance.judging import Criterion
from validation.acceptance.sizes import Quantity
from validation.documents.document import Cell, Table, Tone
from validation.report.acceptance.amounts import (
    QUANTITIES,
    estimate_text,
    found_text,
    number,
    shown_unit,
    tolerance_text,
)
from validation.report.diff.changes import Diff
from validation.report.diff.outcomes import Change, Decision, Outcome, movement, named
from validation.scorecard.parts import MetricScore
from validation.significance import format_p

_T = TypeVar("_T")
Row = Sequence[str | Cell]

ABSENT = "-"
TONES: dict[Outcome, Tone] = {
    "broke": "bad",
    "mended": "good",
    "further off": "caution",
    "closer": "plain",
    "mixed": "caution",
    "not established": "caution",
    "not comparable": "caution",
    "no change": "muted",
}
_HEADER = ("Before", "After", "Change")


def decision_text(decision: Decision, words: Sequence[str] = ("inconsistent", "consistent")) -> str:
    """The word for what was decided, and the p-value."""
    word = "inconclusive" if decision.rejected is None else words[not decision.rejected]
    return f"{word}, p = {format_p(decision.p_value)}"


def criteria_table(diff: Diff, *, whole: bool) -> Table:
    """Each criterion; unless `whole`, without those that were and are met."""
    rows: list[Row] = []
    for (metric, quantity), change in diff.criteria.items():
        if whole or _sides(change, _acceptance) != ["met", "met"] or change.why == "another tolerance":
            limits = ", then ".join(
                dict.fromkeys(tolerance_text(one) for one in (change.before, change.after) if one)
            )
            rows.append(_row(f"{metric} {QUANTITIES[quantity]}", change, _acceptance))
            rows.append([_under(limits), *_sides(change, found_text), ""])
    rest = len(diff.criteria) - len(rows) // 2
    return Table(
        ["Criterion and tolerance", *_HEADER],
        rows,
        f"Other criteria met both times: {rest}." * bool(rest),
        "llll",
    )


def metrics_table(diff: Diff, *, whole: bool) -> Table:
    """Each metric's rejection and sizes; unless `whole`, only those that changed or were rejected."""
    rows: list[Row] = []
    order = get_args(Outcome)
    ranked = sorted(diff.metrics.items(), key=lambda item: order.index(item[1].outcome))
    quiet = ("no change", "not comparable") if named(diff.terms, "data") else ("no change",)
    shown = {
        name: one for name, one in ranked if whole or one.outcome not in quiet or any(rejections(diff, one))
    }
    for name, change in shown.items():
        decisions = (
            decision_text(Decision.of(score, alpha), ("rejected", "not rejected")) if score else ABSENT
            for score, alpha in zip((change.before, change.after), diff.alphas, strict=True)
        )
        rows += [[name, *decisions, _outcome(change)], *_size_rows(change, whole=whole)]
    caption = "The p-values are adjusted for the number of metrics. Brackets hold 95% intervals."
    if rest := len(diff.metrics) - len(shown):
        caption += f" Other metrics, rejected neither time: {rest}."
    return Table(["Metric", *_HEADER], rows, caption, "llll")


def events_table(diff: Diff, *, whole: bool) -> Table:
    """The verdict on each event; unless `whole`, only where it changed."""
    rows = [
        _row(name, event.verdict, decision_text)
        for name, event in diff.events.items()
        if whole or event.verdict.before.rejected != event.verdict.after.rejected  # type: ignore[union-attr]
    ]
    rest = len(diff.events) - len(rows)
    return Table(["Event", *_HEADER], rows, f"Events with the same verdict: {rest}." * bool(rest), "llll")


def pooled_metrics_table(diff: Diff, *, whole: bool) -> Table:
    """Each metric over a campaign's events: how often it is rejected, its median sizes, and its changes."""
    rows: list[Row] = []
    for name, changes in by_metric(diff).items():
        counts: Counter[Outcome] = Counter(change.outcome for change in changes)
        del counts["no change"]
        rejected = [
            rejections(event, event.metrics[name]) for event in diff.events.values() if name in event.metrics
        ]
        if not (whole or counts or any(map(any, rejected))):
            continue
        sides = [[one.before for one in changes if one.before], [one.after for one in changes if one.after]]
        shares = (
            f"rejected in {sum(flags)} of {len(side)}" if side else ABSENT
            for flags, side in zip(zip(*rejected, strict=True), sides, strict=True)
        )
        tally = ", ".join(f"{outcome} in {counts[outcome]}" for outcome in TONES if counts[outcome])
        rows.append([name, *shares, tally or "no change"])
        for quantity in QUANTITIES:
            medians = [_median(side, quantity) for side in sides]
            rows += [[_under(QUANTITIES[quantity]), *medians, ""]] if set(medians) != {ABSENT} else []
    return Table(
        ["Metric", *_HEADER], rows, "Sizes are the median and the range over the shared events.", "llll"
    )


def rejections(diff: Diff, change: Change[MetricScore]) -> list[bool]:
    """Whether a metric was rejected before, and after."""
    sides = zip((change.before, change.after), diff.alphas, strict=True)
    return [bool(score and Decision.of(score, alpha).rejected) for score, alpha in sides]


def by_metric(diff: Diff) -> Mapping[str, list[Change[MetricScore]]]:
    """Each metric's changes in the events of a campaign."""
    found: dict[str, list[Change[MetricScore]]] = {}
    for event in diff.events.values():
        for name, change in event.metrics.items():
            found.setdefault(name, []).append(change)
    return found


def _size_rows(change: Change[MetricScore], *, whole: bool) -> Iterable[Row]:
    scores = change.before, change.after
    units = [shown_unit(score.unit if score else None) for score in scores]
    for quantity, label in QUANTITIES.items():
        old, new = (getattr(score and score.size, quantity, None) for score in scores)
        move = None if change.outcome == "not comparable" else movement(old, new, quantity)
        if (old or new) and (whole or move or change.outcome not in ("mended", "broke", "closer")):
            texts = (
                f"{estimate_text(one, scale)} {unit}".strip() if one else ABSENT
                for one, (unit, scale) in zip(
                    (old, new), units if quantity == "level" else [("", 1)] * 2, strict=True
                )
            )
            yield [_under(label), *texts, Cell("other side" if move == "across" else move or "", "muted")]


def _median(scores: Sequence[MetricScore], quantity: Quantity) -> str:
    estimates = (getattr(score.size, quantity, None) for score in scores)
    values = [one.value for one in estimates if one and one.value is not None]
    if not values:
        return ABSENT
    unit, scale = shown_unit(scores[0].unit if quantity == "level" else None)
    middle, least, most = (number(scale * pick(values)) for pick in (median, min, max))
    return f"{middle} ({least} to {most}) {unit}".strip()


def _under(label: str) -> Cell:
    return Cell(2 * "\N{NO-BREAK SPACE}" + label, "muted")


def _acceptance(criterion: Criterion) -> str:
    return criterion.acceptance


def _row(label: str, change: Change[_T], text: Callable[[_T], str]) -> Row:
    return [label, *_sides(change, text), _outcome(change)]


def _sides(change: Change[_T], text: Callable[[_T], str]) -> list[str]:
    return [ABSENT if side is None else text(side) for side in (change.before, change.after)]


def _outcome(change: Change[Any]) -> Cell:
    return Cell(change.outcome, TONES[change.outcome])
