"""The case study's index: TR-1134's three cases side by side, and our counterparts of its Figures 6 to 13."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from validation.documents.document import (
    VERDICT_TONES,
    Block,
    Cell,
    Document,
    Headline,
    Illustration,
    Section,
    Table,
)
from validation.documents.figures import Picture, render_figure
from validation.documents.options import ReportOptions
from validation.documents.provenance import provenance_section
from validation.documents.writing import document_files
from validation.errors import InputError
from validation.files.results import Kind, document_marks
from validation.report.acceptance.amounts import found_text, tolerance_text
from validation.report.acceptance.sentences import acceptance_headline, title_of
from validation.report.acceptance.tables import outcome_cell
from validation.report.scorecard.entries import Entry, Row, entries, grouped_rows
from validation.report.scorecard.method import method_section
from validation.report.scorecard.outcomes import decided, exact_of, judged, lincoln_of, methods_of
from validation.report.scorecard.pictures.differences import differences_caption, differences_figure
from validation.report.scorecard.pictures.overview import scorecard_caption, stacked_picture
from validation.report.scorecard.pictures.time_series import panel_picture
from validation.report.scorecard.sizes import has_sizes
from validation.report.scorecard.tables import marked_cell
from validation.scorecard.result import Scorecard
from validation.significance import alpha_key, first_verdict, format_p, runs_needed
from validation.wording import quoted, sentence

Cards = Mapping[str, Mapping[int, Scorecard]]
"""Scorecards by case and number of runs."""

TITLES = {
    "matched": "Matched",
    "mismatched-target": "Mismatched target",
    "mismatched-environment": "Mismatched environment",
}
CASE_STUDY = Kind(
    "case-study",
    document_marks("index", "Metric by metric"),
    (
        "figures/figure-[0-9][0-9]-*",
        "figures/scorecards-n[0-9]*",
        *(f"figures/sizes-{case}" for case in TITLES),
    ),
)

MACRO = ("pe", "ve", "tp", "tv", "NEES", "NIS")
MACRO_CAPTION = (
    "The six macro metrics less their observed values, so that the observation is the line at zero. The runs "
    "of a correct simulation lie on both sides of it."
)


@dataclass(frozen=True)
class Counterpart:
    """One of the report's figures. Without metrics it is the scorecard."""

    number: int
    case: str
    subject: str
    metrics: tuple[str, ...] = ()
    caption: str = ""

    @property
    def stem(self) -> str:
        """Its files' path within the study's folder."""
        return f"figures/figure-{self.number:02d}-{self.case}-{self.subject.lower().replace(' ', '-')}"


MISMATCHES = ("Nothing", "Mean RCS is 3 dB higher", "v has correlated noise (1 msin, 130 s)")
COUNTERPARTS = (
    Counterpart(6, "matched", "macro metrics", MACRO, MACRO_CAPTION),
    Counterpart(7, "matched", "scorecard"),
    Counterpart(
        8, "mismatched-target", "SNR and RCS", ("SNR", "RCS"), "The observed target is the brighter."
    ),
    Counterpart(9, "mismatched-target", "macro metrics", MACRO, MACRO_CAPTION),
    Counterpart(10, "mismatched-target", "scorecard"),
    Counterpart(
        11,
        "mismatched-environment",
        "measurement errors",
        ("dz1", "dz2", "dz3"),
        "Only the observed v has the correlated noise.",
    ),
    Counterpart(12, "mismatched-environment", "macro metrics", MACRO, MACRO_CAPTION),
    Counterpart(13, "mismatched-environment", "scorecard"),
)


def card_folder(case: str, n_runs: int) -> str:
    """Where a scorecard lies within the study's folder."""
    return f"{case}/n{n_runs}"


def saved_sizes(folder: Path) -> list[int]:
    """The numbers of runs for which `folder` holds a scorecard of every case."""

    def sizes_of(case: str) -> set[int]:
        names = (path.parent.name[1:] for path in folder.glob(f"{case}/n*/scorecard.json"))
        return {int(name) for name in names if name.isdecimal()}

    return sorted(set.intersection(*map(sizes_of, TITLES)))


def saved_cards(folder: Path) -> Cards:
    """The scorecards of a case study that was saved in `folder`; empty if there is none."""
    sizes = saved_sizes(folder)
    cards = {
        case: {n: Scorecard.load(folder / card_folder(case, n)) for n in sizes} for case in TITLES if sizes
    }
    if cards:
        check_cases(cards, str(folder))
    return cards


def check_cases(cards: Cards, place: str) -> None:
    """Refuse scorecards that cannot be set side by side."""
    sizes = {frozenset(by_runs) for by_runs in cards.values()}
    if set(cards) != set(TITLES) or len(sizes) > 1 or not all(sizes):
        raise InputError(f"{place}: needs the cases {quoted(TITLES)}, each with the same numbers of runs")
    kinds = {(one.alphas, *one.metrics, *methods_of(one)) for case in cards for one in cards[case].values()}
    if len(kinds) > 1:
        raise InputError(
            f"{place}: its scorecards differ in alphas, metrics or procedures, so they are not one "
            "case study; give the folder of one of them"
        )


def of_size(cards: Cards, pick: Callable[[Mapping[int, Scorecard]], int]) -> dict[str, Scorecard]:
    """Each case's scorecard with the fewest (`min`) or the most (`max`) runs."""
    return {case: by_runs[pick(by_runs)] for case, by_runs in cards.items()}


def draw_counterpart(figure: Counterpart, card: Scorecard) -> Picture | None:
    """One of the figures; None for time series whose curves were not kept."""
    if not figure.metrics:
        return stacked_picture({TITLES[figure.case]: card})
    listed = [
        entry for entry in entries(card) if entry.name in figure.metrics and entry.name in card.sketches
    ]
    relative = figure.metrics == MACRO
    return panel_picture(card, listed, 2 if relative else 1, relative=relative) if listed else None


def verdict_cell(card: Scorecard) -> Cell:
    """The verdict with its p-value, and any larger alpha at which it would be a rejection."""
    verdict, *others = (card.verdict[alpha_key(alpha)] for alpha in card.alphas)
    text = f"{verdict} (p = {format_p(card.p_value)})"
    if verdict != "inconsistent" and "inconsistent" in others:
        text += f"\nrejected at α = {card.alphas[1 + others.index('inconsistent')]:g}"
    return Cell(text, VERDICT_TONES[verdict])


def acceptance_cell(card: Scorecard) -> Cell:
    """The outcome of a card's criteria, as its own report heads it."""
    if not (criteria := judged(card)):
        return Cell("no criteria", "muted")
    outcome = acceptance_headline(criteria)
    return Cell(outcome.verdict.removeprefix("Criteria "), outcome.tone)


def overview_table(cards: Cards) -> Table:
    """A column for each case, the largest ensemble first."""
    rows: list[Row] = [["What really differs", *MISMATCHES]]
    sizes, assumption = sorted(next(iter(cards.values())), reverse=True), ""
    for runs in sizes:
        sized = [by_runs[runs] for by_runs in cards.values()]
        alpha = sized[0].alphas[0]
        rows.append([f"Verdict from {runs:,} runs", *map(verdict_cell, sized)])
        if any(card.criteria for card in sized):
            rows.append([f"Criteria, {runs:,} runs", *map(acceptance_cell, sized)])
        if approximate := [card.approximate for card in sized if card.approximate]:
            cells = (f"about {card.approximate.p_value:.2g}" if card.approximate else "" for card in sized)
            rows.append([f"Approximate p, {runs:,} runs", *cells])
            assumption = f" An approximate p-value is not a verdict.  {approximate[0].assumes}"
        if runs == sizes[0]:
            rows.append(
                [
                    "Diagnosis",
                    *(" ".join(sentence(f.text) for f in card.diagnosis) or "None" for card in sized),
                ]
            )
    for runs in sizes:
        sized = [by_runs[runs] for by_runs in cards.values()]
        if lincoln_of(sized[0]):
            counts = (
                f"{len(decided(card, 'lincoln', alpha))} of {len(card.metrics)} metrics exceed"
                for card in sized
            )
            rows.append([f"TR-1134, {runs:,} runs", *counts])
    for runs in sizes:
        links = {case: f"{card_folder(case, runs)}/report.html" for case in cards}
        rows.append([f"Report, {runs:,} runs", *(Cell(link, link=link) for link in links.values())])
    caption = (
        f"At α = {alpha:g}, which the exact test needs {runs_needed(alpha):,} runs to reach. TR-1134's "
        "thresholds are approximate, apply to each metric by itself, and do not enter the verdict."
    ) + assumption
    return Table(["", *(TITLES[case] for case in cards)], rows, caption, "l" * (len(cards) + 1))


def comparison_table(cards: Cards) -> Table:
    """Each metric in each case: the exact test on the most runs, and TR-1134's procedure on the fewest."""
    most, fewest = of_size(cards, max), of_size(cards, min)
    large, small = next(iter(most.values())), next(iter(fewest.values()))
    alpha, has_lincoln = large.alphas[0], bool(lincoln_of(small))

    def row(entry: Entry) -> Row:
        cells: Row = [entry.name]
        for case, card in most.items():
            exact = exact_of(card, entry.name)
            link = (
                f"{card_folder(case, max(cards[case]))}/report.html#{entry.slug}" if card.sketches else None
            )
            rejected = exact.rejects(alpha)
            cells.append(
                Cell(
                    f"{'REJECTED ' if rejected else ''}{exact.cell(alpha)}",
                    "bad" if rejected else "plain",
                    link,
                )
            )
            if has_lincoln:
                result = fewest[case].metrics[entry.name].results["lincoln"]
                cells.append(marked_cell(result.cell(alpha), result.rejects(alpha)))
        return cells

    header = ["Metric"]
    for case in cards:
        header += [f"{TITLES[case]}\nexact p", *(["TR-1134"] if has_lincoln else [])]
    caption = (
        f"At α = {alpha:g}. The exact test's adjusted p-value from {large.n_runs:,} runs, then TR-1134's "
        f"ρ / threshold from {small.n_runs:,}: * exceeded, ? inconclusive."
    )
    return Table(header, grouped_rows(large, row), caption)


def criteria_table(most: Mapping[str, Scorecard]) -> Table:
    """Each criterion in each case."""
    found: dict[tuple[str, str], dict[str, Cell]] = {}
    for case, card in most.items():
        for one in card.criteria.results if card.criteria else ():
            cell = outcome_cell(one.acceptance, f"\n{found_text(one)}")
            found.setdefault((title_of(one), tolerance_text(one)), {})[case] = cell
    rows: list[Row] = [[*agreed, *(cells.get(case, "") for case in most)] for agreed, cells in found.items()]
    caption = (
        "Each outcome stands over the size that was found and its 95% interval. A case's own report says "
        "what would settle an undecided criterion."
    )
    return Table(["Criterion", "Tolerance", *(TITLES[case] for case in most)], rows, caption, "lllll")


def headline(most: Mapping[str, Scorecard]) -> Headline:
    """The verdicts as they came out, whatever was expected."""
    card = next(iter(most.values()))
    verdicts = " ".join(f"{TITLES[case]}: {first_verdict(one.verdict)}." for case, one in most.items())
    return Headline(
        f"Verdicts from {card.n_runs:,} runs",
        f"{verdicts} Each is the exact test's at α = {card.alphas[0]:g}. “Consistent” means no evidence "
        "against the simulation, not proof that it is right.",
    )


def shared_provenance(cards: Mapping[str, Scorecard]) -> dict[str, Any]:
    """What the cases have in common. Each one's own report has the rest."""
    first, *others = (card.provenance for card in cards.values())
    return {key: value for key, value in first.items() if all(other.get(key) == value for other in others)}


def index_files(cards: Cards) -> dict[str, bytes]:
    """The contents of index.html, index.pdf and the figures, by path within the study's folder."""
    most, fewest = of_size(cards, max), of_size(cards, min)
    large, small = next(iter(most.values())), next(iter(fewest.values()))
    together = stacked_picture({TITLES[case]: card for case, card in most.items()})
    files = together.files(f"figures/scorecards-n{large.n_runs}")
    counterparts: list[Block] = [
        f"These follow the figures of the same numbers in TR-1134, and use {small.n_runs:,} runs. The report "
        "gives no parameters for its radar or its satellite, so ours differ, and only the patterns compare."
    ]
    for figure in COUNTERPARTS:
        title = f"Figure {figure.number}. {TITLES[figure.case]}: {figure.subject}"
        if picture := draw_counterpart(figure, fewest[figure.case]):
            files |= picture.files(figure.stem)
            caption = figure.caption or scorecard_caption(small)
            counterparts.append(Illustration(picture, caption, title, f"figure-{figure.number}"))
        else:
            counterparts.append(f"{title} is not drawn: curves.h5 was not with the saved scorecard.")
    sizes: list[Block] = []
    for case, card in most.items():
        if has_sizes(card):
            picture = render_figure(differences_figure(card))
            files |= picture.files(f"figures/sizes-{case}")
            sizes.append(Illustration(picture, "" if sizes else differences_caption(card), TITLES[case]))
    criteria = criteria_table(most)
    sections = [
        Section(f"Acceptance criteria, from {large.n_runs:,} runs", [criteria] if criteria.rows else []),
        Section(f"Size of each difference, from {large.n_runs:,} runs", sizes),
        Section(f"Scorecards from {large.n_runs:,} runs", [Illustration(together, scorecard_caption(large))]),
        Section("Metric by metric", [comparison_table(cards)], new_page=True),
        Section("Figures 6 to 13", counterparts, new_page=True),
        method_section(set(methods_of(large)) & {"lincoln", "envelope"}, sized=bool(sizes)),
        provenance_section(shared_provenance(most)),
    ]
    document = Document(
        title="The case study of TR-1134",
        subtitle="One simulated ensemble of a radar tracking a satellite, against three observed passes",
        headline=headline(most),
        summary=[Section("The three cases", [overview_table(cards)])],
        sections=[section for section in sections if section.blocks],
        options=ReportOptions.recorded(large.provenance),
    )
    return files | document_files(document, "index")
