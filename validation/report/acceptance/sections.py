"""The order in which a review takes a report: use, criteria, basis, results, limitations, recommendation."""

from collections.abc import Sequence

from validation.acceptance.judging import Review
from validation.documents.document import Blanks, Block, Bullets, Section
from validation.report.acceptance.sentences import Judged, remedy_lines
from validation.report.acceptance.tables import outcome_table, tolerance_table

SCOPE = (
    "The acceptance covers the listed criteria, for the intended use and in the conditions that were "
    "observed. A difference of another kind, such as in the correlation over time, does not enter it."
)
RECOMMENDATION = Section(
    "Reviewer's recommendation",
    [
        Blanks(
            [("Recommendation", 3), ("Conditions of use", 3), ("Name and role", 1), ("Signature, date", 1)]
        ),
    ],
)


def _terms(review: Review, time_unit: str) -> list[Block]:
    """What the criteria fix besides the tolerances."""
    terms: list[Block] = []
    if review.window and review.window != (None, None):
        start, stop = (
            f"the {word}" if end is None else f"time {end:.12g} {time_unit}".strip()
            for word, end in zip(("start", "end"), review.window, strict=True)
        )
        terms.append(f"The agreed window runs from {start} to {stop}.")
    if review.truth_error:
        sigmas = ", ".join(f"{key} = {sigma:g}" for key, sigma in review.truth_error.items())
        return [*terms, f"The truth's own error was drawn into every run, with standard deviations {sigmas}."]
    return [*terms, "No error is allowed for in the instrument that gave the truth."]


def in_review_order(
    judged: Judged,
    basis: Sequence[Block],
    results: Sequence[Section],
    limitations: Sequence[str],
    time_unit: str = "",
) -> list[Section]:
    """A result's own parts, set among those that its criteria give."""
    review = judged.review
    outcomes: list[Block] = [outcome_table(review)]
    if remedies := remedy_lines(judged):
        outcomes += ["What would settle the undecided criteria:", Bullets(remedies)]
    limits: list[Block] = [Bullets([SCOPE, *limitations])]
    if review.assumptions:
        limits += ["The criteria assume the following, which was not tested:", Bullets(review.assumptions)]
    return [
        Section("Intended use", [review.intended_use or "The criteria do not say."]),
        Section("Acceptance criteria", [tolerance_table(review), *_terms(review, time_unit)]),
        Section("Basis of comparison", basis),
        Section("Results", outcomes),
        *results,
        Section("Limitations", limits),
        RECOMMENDATION,
    ]
