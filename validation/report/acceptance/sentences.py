"""The outcome of acceptance criteria in plain words."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from validation.acceptance.judging import MOST_PASSES, Acceptance, Criterion, Review
from validation.documents.document import Headline, Tone
from validation.report.acceptance.amounts import QUANTITIES
from validation.wording import listing, one_line

TONES: dict[Acceptance, Tone] = {"met": "good", "not met": "bad", "undecided": "caution"}


@dataclass(frozen=True)
class Judged:
    """Criteria with their outcomes, and what the words need to know of the result that holds them."""

    review: Review
    differs: bool  # the verdict is "inconsistent"
    passes: str = "passes (observed runs)"  # what `Criterion.passes_needed` counts
    rejected: Sequence[str] = ()  # the metrics that the exact test rejects
    n_metrics: int = 0  # that were compared


def gathered(pairs: Iterable[tuple[str, str | None]]) -> list[str]:
    """A line for each distinct remark, after the names that it is made of.

    >>> gathered([("a", "too high"), ("b", None), ("c", "too high")])
    ['a, c: too high']
    """
    by_remark: dict[str, list[str]] = {}
    for name, remark in pairs:
        if remark:
            by_remark.setdefault(remark, []).append(name)
    return [f"{', '.join(names)}: {remark}" for remark, names in by_remark.items()]


def title_of(criterion: Criterion) -> str:
    """Such as "RCS level"."""
    return f"{one_line(criterion.metric, 90)} {QUANTITIES[criterion.quantity]}"


def titles_with(review: Review, outcome: Acceptance) -> list[str]:
    """The criteria that have this outcome."""
    return [title_of(one) for one in review.results if one.acceptance == outcome]


def remedy(criterion: Criterion, passes: str) -> str:
    """What would settle an undecided criterion."""
    if criterion.obstacle:
        return f"cannot be settled as it stands, because {criterion.obstacle}."
    count = f", about {criterion.passes_needed:,} in all," if criterion.passes_needed else ""
    words = {
        "runs": "more simulated runs would settle it",
        "passes": f"more {passes}{count} would settle it",
        "both": f"more {passes}{count} together with more simulated runs would settle it",
        "neither": f"too near a limit, given its scatter, for even {MOST_PASSES:,} {passes} to settle it",
    }
    return f"{words[criterion.settled_by or 'neither']}, if the estimate stays as it is."


def outlook(judged: Judged) -> str:
    """What would settle all of the undecided criteria."""
    remedies = {one.settled_by for one in judged.review.results if one.acceptance == "undecided"}
    if remedies & {None, "neither"}:
        return "Some cannot be settled by more data of this kind."
    needs = {"simulated runs": {"runs", "both"}, judged.passes: {"passes", "both"}}
    return f"It takes more {' and more '.join(what for what in needs if remedies & needs[what])} to decide."


def remedy_lines(judged: Judged) -> list[str]:
    """What would settle each undecided criterion."""
    undecided = (one for one in judged.review.results if one.acceptance == "undecided")
    return gathered((title_of(one), remedy(one, judged.passes)) for one in undecided)


def acceptance_headline(judged: Judged) -> Headline:
    """The outcome of all criteria together, and those that stand in the way."""
    review, total = judged.review, len(judged.review.results)
    heading = f"Criteria {review.acceptance}"
    if review.acceptance != "met":
        parts = [f"{len(titles_with(review, 'met'))} of {total} met."]
        for outcome in ("not met", "undecided"):
            if titles := titles_with(review, outcome):
                parts.append(f"{outcome.capitalize()}: {listing(titles)}.")
        if review.acceptance == "undecided":
            parts += ["None is shown to fail.", outlook(judged)]
        return Headline(heading, " ".join(parts), TONES[review.acceptance])
    subject = {1: "The one criterion is", 2: "Both criteria are"}.get(total, f"All {total} criteria are")
    text = f"{subject} met: {'each' if total > 1 else 'its'} 95% interval lies within the agreed tolerance."
    if judged.differs:
        heading += ": differs, but within tolerance"
        text += " The simulation can be told from the real system, yet is as close to it as the criteria ask."
    if free := [title for name in judged.rejected for title in _without_tolerance(review, name)]:
        text += f" Rejected by the exact test, but given no tolerance: {listing(free)}."
    elif (covered := len({one.metric for one in review.results})) < judged.n_metrics:
        text += (
            f" The criteria cover {covered} of the {judged.n_metrics} metrics, and say nothing of the others."
        )
    return Headline(heading, text, TONES["met"])


def _without_tolerance(review: Review, name: str) -> list[str]:
    """The metric, if it has no tolerance; else those of its level and spread that have none."""
    agreed = {one.quantity for one in review.results if one.metric == name}
    if not agreed or "covariance_scale" in agreed:
        return [] if agreed else [name]
    return [f"{name} {QUANTITIES[one]}" for one in QUANTITIES if one not in (*agreed, "covariance_scale")]
