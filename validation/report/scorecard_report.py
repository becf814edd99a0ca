"""The whole report of one scorecard, and its files."""

import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, replace
from os import PathLike
from pathlib import Path

import numpy as np

from validation.procedures.result import format_p
from validation.progress import Progress, unreported
from validation.report.correlation_picture import correlation_picture
from validation.report.document import (
    VERDICT_TONES,
    Block,
    Bullets,
    Document,
    Headline,
    Illustration,
    Section,
)
from validation.report.figures import Picture
from validation.report.method import method_section
from validation.report.naming import Entry, entries
from validation.report.options import ReportOptions
from validation.report.outcomes import decided, exact_of, lincoln_of, methods_of, verdict_of
from validation.report.provenance import provenance_section
from validation.report.scorecard_picture import scorecard_caption, scorecard_picture
from validation.report.scorecard_tables import (
    metric_table,
    not_compared_lines,
    scorecard_csv,
    threshold_table,
    verdict_table,
)
from validation.report.series_picture import series_pictures
from validation.report.text import counted, listing, one_line, sentence
from validation.report.writing import document_files, staged
from validation.scorecard import Scorecard

NO_CURVES = (
    "The time series are not drawn: curves.h5, which holds them, is missing or belongs to another scorecard."
)
OUR_FIGURE = re.compile(r"(metric-\d{2,}(-[A-Za-z0-9-]+)?|correlation)\.(png|svg)")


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
    elif set(card.verdict.values()) == {"consistent"}:
        diagnosis = "None: no difference stands out from the scatter of the runs."
    else:
        diagnosis = f"None: no cause is established at α = {card.alphas[0]:g}."
    sections = [Section("Diagnosis", [diagnosis])]
    if warnings := [*card.warnings, *([] if card.sketches else [NO_CURVES])]:
        sections.append(Section("Warnings", [Bullets(warnings)], "caution"))
    if rejected := decided(card, "exact", card.alphas[0]):
        names = listing([entry.name for entry in entries(card) if entry.name in rejected])
        sections.append(
            Section("Rejected by the exact test", [f"{len(rejected)} of {len(card.metrics)}: {names}."])
        )
    if card.not_compared:
        names = listing(list(card.not_compared))
        sections.append(Section("Not compared", [f"The verdict does not cover: {names}."]))
    return sections


def series_caption(card: Scorecard, entry: Entry) -> str:
    """A metric's results in a sentence or two."""
    score, sketch, exact = card.metrics[entry.name], card.sketches[entry.name], exact_of(card, entry.name)
    decision = {True: "rejected at", False: "not rejected at", None: "too few runs for"}[
        exact.rejects(card.alphas[0])
    ]
    above, below = np.sum(sketch.observed > sketch.maximum), np.sum(sketch.observed < sketch.minimum)
    return (
        f"Exact test: {decision} α = {card.alphas[0]:g} (p = {format_p(exact.p_value)}, adjusted "
        f"{format_p(exact.p_adjusted)}). Of {counted(score.n_samples, 'sample')}, {above:,} above and "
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
    """The card's statement, with the verdict that opens it set large."""
    verdict = verdict_of(card)
    large = f"{verdict.capitalize()} at alpha {card.alphas[0]:g}"
    return Headline(large, sentence(card.statement.removeprefix(f"{large}: ")), VERDICT_TONES[verdict])


def subtitle(card: Scorecard) -> str:
    """What was compared with what."""

    def source(side: str) -> str:
        recorded = card.provenance.get(side)
        file = recorded.get("pass", recorded.get("file")) if isinstance(recorded, Mapping) else None
        return f" ({one_line(Path(str(file)).name, 50)})" if file else ""

    observed, simulated = source("observed"), source("simulated")
    compared = (
        f"One observation{observed} against {counted(card.n_runs, 'simulated run')}"
        f"{'' if simulated == observed else simulated}, on {counted(len(card.metrics), 'metric')}"
    )
    return f"{card.provenance['case']} · {compared}" if "case" in card.provenance else compared


def scorecard_document(card: Scorecard, pictures: Pictures) -> Document:
    """The report: the answer first, then the evidence, the method and the provenance."""
    sections = [
        Section("Verdict at each α", [verdict_table(card)]),
        Section("Metrics and procedures", [metric_table(card, for_report=True)]),
    ]
    if card.not_compared:
        sections.append(Section("Metrics not compared", [Bullets(not_compared_lines(card))]))
    if lincoln_of(card):
        sections.append(Section("TR-1134 thresholds", [threshold_table(card)]))
    sections += [series_section(card, pictures), *correlation_section(pictures)]
    sections += [method_section(methods_of(card)), provenance_section(card.provenance)]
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


def with_options(card: Scorecard, options: ReportOptions | None) -> Scorecard:
    """The card with these options recorded over any that it had."""
    return replace(card, provenance=options.recorded_in(card.provenance)) if options else card


@contextmanager
def staged_report(card: Scorecard, folder: Path, files: Mapping[str, bytes]) -> Iterator[None]:
    """Put a report in place if the block ends well, and clear away the figures of metrics that it lacks."""
    with staged(folder, files):
        yield
    if card.sketches:  # without curves the old figures cannot be drawn again, so they stay
        for path in folder.glob("figures/*"):
            if OUR_FIGURE.fullmatch(path.name) and f"figures/{path.name}".lower() not in map(
                str.lower, files
            ):
                path.unlink(missing_ok=True)


def write_report(
    card: Scorecard,
    folder: str | PathLike[str],
    options: ReportOptions | None = None,
    progress: Progress = unreported,
) -> Path:
    """Write report.html, report.pdf, scorecard.csv and the figures; return the path of the first."""
    with staged_report(card, Path(folder), report_files(with_options(card, options), progress)):
        return Path(folder, "report.html")


def write_results(
    card: Scorecard,
    folder: str | PathLike[str],
    options: ReportOptions | None = None,
    progress: Progress = unreported,
) -> Path:
    """Save the scorecard together with its report, so that neither is left beside an older other."""
    card = with_options(card, options)
    with staged_report(card, Path(folder), report_files(card, progress)):
        card.save(Path(folder))
    return Path(folder, "report.html")
