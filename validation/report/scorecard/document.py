"""The whole report of one scorecard."""

from collections.abc import Mapping
from dataclasses import dataclass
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
from validation.documents.figures import Picture
from validation.documents.options import ReportOptions
from validation.documents.provenance import provenance_section
from validation.documents.writing import document_files
from validation.progress import Progress, unreported
from validation.report.scorecard.entries import Entry, entries
from validation.report.scorecard.method import method_section
from validation.report.scorecard.outcomes import approximate_line, decided, exact_of, lincoln_of, methods_of
from validation.report.scorecard.pictures.correlation import correlation_picture
from validation.report.scorecard.pictures.overview import scorecard_caption, scorecard_picture
from validation.report.scorecard.pictures.time_series import series_pictures
from validation.report.scorecard.reading import left_out_lines, reading_lines
from validation.report.scorecard.tables import (
    metric_table,
    not_compared_lines,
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
    "The time series are not drawn: curves.h5, which holds them, is missing or belongs to another scorecard."
)


@dataclass(frozen=True)
class Pictures:
    """Every figure of one scorecard."""

    scorecard: Picture
    correlation: Picture | None
    series: Mapping[Entry, Picture]

    def files(self) -> dict[str, bytes]:
        """Their PNG and SVG files, by path within the report's folder."""
        files = self.scorecard.files("scorecard")
        if self.correlation:
            files |= self.correlation.files("figures/correlation")
        for entry, picture in self.series.items():
            files |= picture.files(f"figures/{entry.slug}")
        return files


def draw_pictures(card: Scorecard, progress: Progress = unreported) -> Pictures:
    """Render each figure once."""
    listed = [entry for entry in entries(card) if entry.name in card.sketches]
    progress(0, len(listed) + 1)
    overview = scorecard_picture(card)
    correlation = correlation_picture(card) if len(card.metrics) > 1 else None
    series = series_pictures(card, listed, lambda done, total: progress(done, total + 1)) if listed else []
    return Pictures(overview, correlation, dict(zip(listed, series, strict=True)))


def summary_sections(card: Scorecard) -> list[Section]:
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
        sections.append(Section("Approximate p-value", [approximate_line(card.approximate)]))
    if warnings := [*card.warnings, *([] if card.sketches else [NO_CURVES])]:
        sections.append(Section("Warnings", [Bullets(warnings)], "caution"))
    if rejected := decided(card, "exact", card.alphas[0]):
        names = listing([one_line(entry.name, 40) for entry in entries(card) if entry.name in rejected], 32)
        sections.append(
            Section("Rejected by the exact test", [f"{len(rejected)} of {len(card.metrics)}: {names}."])
        )
    if card.not_compared:
        names = listing([one_line(name, 40) for name in card.not_compared], 32)
        sections.append(Section("Not compared", [f"The verdict does not cover: {names}."]))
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
    return Section("Time series", blocks or [NO_CURVES])


def correlation_section(pictures: Pictures) -> list[Section]:
    """Nothing for a single metric."""
    caption = (
        "The rank correlation between metrics across the simulated runs, averaged over time. Strongly "
        "correlated metrics tend to fail together, which points to one cause. A cell is grey where there is "
        "nothing to correlate."
    )
    picture = pictures.correlation
    return [Section("Cross-correlation", [Illustration(picture, caption)])] if picture else []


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


def scorecard_document(card: Scorecard, pictures: Pictures) -> Document:
    """The report: the answer first, then the evidence, the method and the provenance."""
    sections = [
        Section("Verdict at each α", [verdict_table(card)]),
        Section("Metrics and procedures", [metric_table(card, for_report=True)]),
    ]
    if lines := reading_lines(card):
        blocks: list[Block] = [f"{side}: {line}" for side, line in lines.items()]
        if left_out := left_out_lines(card):
            blocks += ["These parts of the files were left out:", Bullets(left_out)]
        sections.insert(0, Section("What was read", blocks))
    if card.not_compared:
        sections.append(Section("Metrics not compared", [Bullets(not_compared_lines(card))]))
    if lincoln_of(card):
        sections.append(Section("TR-1134 thresholds", [threshold_table(card)]))
    sections += [series_section(card, pictures), *correlation_section(pictures)]
    provenance = {key: value for key, value in card.provenance.items() if key != READING_KEY}
    sections += [method_section(methods_of(card), card.n_observed), provenance_section(provenance)]
    return Document(
        title="Validation scorecard",
        subtitle=subtitle(card),
        headline=headline(card),
        picture=Illustration(pictures.scorecard, scorecard_caption(card)),
        summary=summary_sections(card),
        sections=sections,
        options=ReportOptions.recorded(card.provenance),
    )


def report_files(card: Scorecard, progress: Progress = unreported) -> dict[str, bytes]:
    """The contents of every file of the report, by path within its folder."""
    pictures = draw_pictures(card, progress)
    documents = document_files(scorecard_document(card, pictures), "report")
    return {**documents, "scorecard.csv": scorecard_csv(card), **pictures.files()}
