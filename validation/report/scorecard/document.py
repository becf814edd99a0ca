"""The whole report of one scorecard."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from validation.documents.document import (
    VERDICT_TONES,
    Block,
    Bullets,
    Document,
    Headline,
    Illustration,
    Section,
)
from validation.documents.options import ReportOptions
from validation.documents.provenance import provenance_section
from validation.documents.writing import document_files
from validation.progress import Progress, unreported
from validation.report.acceptance.sections import in_review_order
from validation.report.acceptance.sentences import acceptance_headline
from validation.report.scorecard.drawing import Pictures, draw_pictures
from validation.report.scorecard.entries import Entry, entries
from validation.report.scorecard.method import method_section
from validation.report.scorecard.outcomes import (
    approximate_line,
    decided,
    exact_of,
    judged,
    lincoln_of,
    methods_of,
)
from validation.report.scorecard.pictures.departures import departures_caption
from validation.report.scorecard.pictures.differences import differences_caption
from validation.report.scorecard.pictures.geometry import geometry_caption
from validation.report.scorecard.pictures.overview import scorecard_caption
from validation.report.scorecard.reading import left_out_lines, reading_lines
from validation.report.scorecard.sizes import covariance_lines, has_sizes, size_limitations, size_table
from validation.report.scorecard.tables import (
    metric_table,
    not_compared_lines,
    reason_lines,
    reasons_alpha,
    scorecard_csv,
    threshold_table,
    verdict_table,
)
from validation.scorecard.result import Scorecard
from validation.scoring.statement import explanation, heading, statement
from validation.series.accounts import READING_KEY
from validation.significance import first_verdict, format_p
from validation.wording import counted, listing, one_line, sentence

NO_CURVES = (
    "The time series and their map are not drawn: curves.h5, which holds them, is missing or belongs to "
    "another scorecard."
)
LONGEST_ASIDE = 400  # characters; more would crowd the first screen


def is_brief(lines: Sequence[str]) -> bool:
    """Whether these can stand on the first screen."""
    return sum(map(len, lines)) <= LONGEST_ASIDE


def summary_sections(card: Scorecard, pictures: Pictures) -> list[Section]:
    """What stands beside the picture on the first screen."""
    if card.diagnosis:
        diagnosis: Block = Bullets([sentence(finding.text) for finding in card.diagnosis])
    elif card.provenance.get("diagnosed") is False:
        diagnosis = "Not made: the card was scored with the diagnosis turned off."
    elif set(card.verdict.values()) == {"consistent"}:
        diagnosis = "None: no difference stands out from the scatter of the runs."
    else:
        diagnosis = f"None: no cause is established at α = {card.alphas[0]:g}."
    sections = [Section("Diagnosis", [diagnosis])]
    if card.approximate:
        sections.append(Section("Approximate p-value", [approximate_line(card, card.approximate)]))
    if warnings := [*card.warnings, *([] if card.sketches else [NO_CURVES])]:
        sections.append(Section("Warnings", [Bullets(warnings)], "caution"))
    if len(pictures.differences) > 1 and (rejected := decided(card, "exact", card.alphas[0])):
        names = listing([one_line(entry.name, 40) for entry in entries(card) if entry.name in rejected], 32)
        sections.append(
            Section("Rejected by the exact test", [f"{len(rejected)} of {len(card.metrics)}: {names}."])
        )
    if lines := not_compared_lines(card):
        names = listing([one_line(name, 40) for name in card.not_compared], 32)
        blocks: list[Block] = ["The verdict does not cover these:", Bullets(lines)]
        brief = blocks if is_brief(lines) else [f"The verdict does not cover: {names}. See “Limitations”."]
        sections.append(Section("Not compared", brief))
    return sections


def series_caption(card: Scorecard, entry: Entry) -> str:
    """A metric's results in a sentence or two."""
    score, summary, exact = card.metrics[entry.name], card.sketches[entry.name], exact_of(card, entry.name)
    decision = {True: "rejected at", False: "not rejected at", None: "too few runs for"}[
        exact.rejects(card.alphas[0])
    ]
    samples = int(np.count_nonzero(~np.isnan(summary.observed)))
    above, below = np.sum(summary.observed > summary.maximum), np.sum(summary.observed < summary.minimum)
    return (
        f"Exact test: {decision} α = {card.alphas[0]:g} (p = {format_p(exact.p_value)}, adjusted "
        f"{format_p(exact.p_adjusted)}). Of {counted(samples, 'sample')}, {above:,} above and "
        f"{below:,} below the bounds ({counted(score.n_runs, 'run')})."
    )


def series_section(card: Scorecard, pictures: Pictures) -> Section:
    """Each metric over time, under the anchor that its table row links to."""
    blocks: list[Block] = [
        Illustration(
            picture,
            series_caption(card, entry),
            f"{entry.name}: {entry.title}" if entry.title else entry.name,
            entry.slug,
        )
        for entry, picture in pictures.series.items()
    ]
    return Section("Time series", blocks)


def correlation_section(pictures: Pictures) -> Section:
    """Empty for a single metric."""
    caption = (
        "The rank correlation between metrics across the simulated runs, averaged over time. Strongly "
        "correlated metrics tend to fail together, which points to one cause. A cell is grey where there is "
        "nothing to correlate."
    )
    picture = pictures.correlation
    return Section("Cross-correlation", [Illustration(picture, caption)] if picture else [])


def headline(card: Scorecard) -> Headline:
    """The verdict set large, over the rest of the statement. One that was worded otherwise is shown whole."""
    text = sentence(explanation(card)) if card.statement == statement(card) else card.statement
    return Headline(heading(card), text, VERDICT_TONES[first_verdict(card.verdict)])


def subtitle(card: Scorecard) -> str:
    """What was compared with what."""

    def source(side: str) -> str:
        recorded = card.provenance.get(side)
        file = recorded.get("pass", recorded.get("file")) if isinstance(recorded, Mapping) else None
        return f" ({one_line(Path(str(file)).name, 50)})" if file else ""

    observed, simulated = source("observed"), source("simulated")
    observation = "One observation" if card.n_observed == 1 else f"{card.n_observed:,} observed runs"
    compared = (
        f"{observation}{observed} against {counted(card.n_runs, 'simulated run')}"
        f"{'' if simulated == observed else simulated}, on {counted(len(card.metrics), 'metric')}"
    )
    return f"{card.provenance['case']} · {compared}" if "case" in card.provenance else compared


def basis_blocks(card: Scorecard, pictures: Pictures) -> list[Block]:
    """What was read and left out, and the pass."""
    blocks: list[Block] = [f"{side}: {line}" for side, line in reading_lines(card).items()]
    if left_out := left_out_lines(card):
        blocks += ["These parts of the files were left out:", Bullets(left_out)]
    if pictures.geometry:
        blocks.append(Illustration(pictures.geometry, geometry_caption(card)))
    return blocks


def result_sections(card: Scorecard, pictures: Pictures) -> list[Section]:
    """The evidence, from the sizes to the published procedures. The leading picture is not repeated."""
    sizes: list[Block] = [
        Illustration(page, "The first picture, continued.") for page in pictures.differences[1:]
    ]
    scorecard: list[Block] = [threshold_table(card)] if lincoln_of(card) else []
    if has_sizes(card):
        sizes += [size_table(card, for_report=True), *covariance_lines(card)]
        scorecard.insert(0, Illustration(pictures.scorecard, scorecard_caption(card)))
    maps = [
        Illustration(page, "The map, continued." if index else departures_caption(card))
        for index, page in enumerate(pictures.departures)
    ]
    reasons = [f"{line}." for line in reason_lines(card)]
    return [
        Section("Size of each difference", sizes),
        Section(f"Why each metric is rejected{reasons_alpha(card)}", [Bullets(reasons)] if reasons else []),
        Section("Where the observation departs", maps),
        Section("Verdict at each α", [verdict_table(card)]),
        Section("Metrics and procedures", [metric_table(card, for_report=True)]),
        Section("TR-1134's scorecard" if lincoln_of(card) else "Scorecard", scorecard),
    ]


def scorecard_document(card: Scorecard, pictures: Pictures) -> Document:
    """The report: the answer first, then the evidence, the method and the provenance."""
    basis, results, criteria = basis_blocks(card, pictures), result_sections(card, pictures), judged(card)
    limitations = size_limitations(card)
    if not is_brief(lines := not_compared_lines(card)):
        limitations += [f"Not compared: {line}." for line in lines]
    if criteria:
        sections = in_review_order(criteria, basis, results, limitations, card.time_unit)
    else:
        sections = [Section("What was read", basis), *results, Section("Limitations", [Bullets(limitations)])]
    sections += [
        series_section(card, pictures),
        correlation_section(pictures),
        method_section(methods_of(card), card.n_observed, sized=has_sizes(card)),
        provenance_section({key: value for key, value in card.provenance.items() if key != READING_KEY}),
    ]
    leading = Illustration(pictures.scorecard, scorecard_caption(card))
    if pictures.differences:
        leading = Illustration(pictures.differences[0], differences_caption(card))
    return Document(
        title="Validation scorecard",
        subtitle=subtitle(card),
        headline=headline(card),
        acceptance=acceptance_headline(criteria) if criteria else None,
        picture=leading,
        summary=summary_sections(card, pictures),
        sections=[section for section in sections if section.blocks],
        options=ReportOptions.recorded(card.provenance),
    )


def report_files(card: Scorecard, progress: Progress = unreported) -> dict[str, bytes]:
    """The contents of every file of the report, by path within its folder."""
    pictures = draw_pictures(card, progress)
    documents = document_files(scorecard_document(card, pictures), "report")
    return {**documents, "scorecard.csv": scorecard_csv(card), **pictures.files()}
