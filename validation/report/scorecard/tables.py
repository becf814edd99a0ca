"""A scorecard as tables, for the terminal, the report and CSV."""

from collections.abc import Iterator, Mapping
from dataclasses import asdict, is_dataclass

from validation.documents.csv_file import as_csv
from validation.documents.document import VERDICT_TONES, Cell, Table
from validation.procedures.result import Result
from validation.report.acceptance.sentences import gathered
from validation.report.scorecard.entries import Entry, Row, entries, grouped_rows
from validation.report.scorecard.outcomes import decided, exact_of, lincoln_of, methods_of
from validation.report.scorecard.sizes import size_fields
from validation.scorecard.result import Scorecard
from validation.significance import alpha_key, format_p
from validation.wording import one_line

# What the figures in a procedure's column are, where its title does not say.
CELL_KEYS = {
    "lincoln": "rho / threshold",
    "envelope": "(ERL / area)",
    "sigma": "outside",
    "percentile": "outside",
    "kde": "count/bound",
}


def exact_cell(card: Scorecard, name: str) -> Cell:
    """The exact test's decision on a metric at the smallest alpha, in words."""
    rejected = exact_of(card, name).rejects(card.alphas[0])
    if rejected is None:
        return Cell("not runs" if name in card.sorted_runs else "too few runs", "muted")
    return Cell("REJECTED", "bad") if rejected else Cell("not rejected")


def marked_cell(text: str, rejected: bool | None) -> Cell:
    """A published procedure's figures, with a mark that is never the verdict's."""
    if rejected is None:
        return Cell(f"? {text}", "muted")
    return Cell(f"* {text}", "caution") if rejected else Cell(text)


def metric_table(card: Scorecard, *, for_report: bool) -> Table:
    """Every procedure's result for every metric, at the smallest alpha."""
    alpha, others = card.alphas[0], methods_of(card)[1:]
    titled = for_report and any(entry.title for entry in entries(card))

    def row(entry: Entry) -> Row:
        score = card.metrics[entry.name]
        link = f"#{entry.slug}" if for_report and entry.name in card.sketches else None
        return [
            Cell(entry.name if for_report else one_line(entry.name, 40), link=link),
            *([entry.title] if titled else []),
            *([f"{score.n_samples:,}"] if for_report else []),
            exact_cell(card, entry.name),
            score.results["exact"].cell(alpha),
            *(marked_cell(score.results[m].cell(alpha), score.results[m].rejects(alpha)) for m in others),
        ]

    results = next(iter(card.metrics.values())).results
    header = [
        "Metric",
        *(["Description"] if titled else []),
        *(["Samples"] if for_report else []),
        "Exact test",
        "Adjusted\np",
        *(f"{results[method].title}\n{CELL_KEYS.get(method, '')}".strip() for method in others),
    ]
    caption = (
        f"At alpha {alpha:g}. The verdict rests on the exact test alone, whose p is adjusted for the number "
        "of metrics."
    )
    if others:
        caption += (
            " The other procedures judge each metric by itself, so a correct model often trips some: "
            "* marks where one rejects, and ? where it could not have (inconclusive)."
        )
    return Table(header, grouped_rows(card, row), caption, "ll" if titled else "l")


def verdict_table(card: Scorecard) -> Table:
    """The verdict at each alpha, beside the number of metrics that stand out."""
    has_lincoln, total = bool(lincoln_of(card)), len(card.metrics)
    rows: list[Row] = []
    for alpha in card.alphas:
        verdict = card.verdict[alpha_key(alpha)]
        rejected = f"{len(decided(card, 'exact', alpha))} of {total}"
        if verdict == "inconclusive":
            rejected = "not runs" if card.sorted_runs else "too few runs"
        rows.append([f"{alpha:g}", Cell(verdict, VERDICT_TONES[verdict]), rejected])
        if has_lincoln:
            rows[-1] += [
                f"{len(decided(card, 'lincoln', alpha, state))} of {total}" for state in (True, None)
            ]
    header = ["Alpha", f"Verdict\n(p = {format_p(card.p_value)})", "Exact test\nrejects"]
    return Table(header + ["TR-1134\nexceeded", "TR-1134\ninconclusive"] * has_lincoln, rows, align="ll")


def threshold_table(card: Scorecard) -> Table:
    """TR-1134's scorecard in figures."""
    results = lincoln_of(card)

    def row(entry: Entry) -> Row:
        result = results[entry.name]
        return [
            entry.name,
            "-" if result.tau is None else f"{float(f'{result.tau:.3g}'):g}",
            f"{result.n_independent:,}",
            f"{result.rho:.2f}",
            *(marked_cell(f"{result.gamma[alpha_key(a)]:.2f}", result.rejects(a)) for a in card.alphas),
        ]

    tau = f"Correlation\ntime ({card.time_unit})" if card.time_unit else "Correlation\ntime"
    header = ["Metric", tau, "Independent\nsamples", "Rejection\nindex ρ"]
    header += [f"Threshold\nα = {alpha:g}" for alpha in card.alphas]
    caption = "* marks a threshold that ρ exceeds, and ? one of 100, which nothing can exceed (inconclusive)."
    return Table(header, grouped_rows(card, row), caption)


def result_fields(method: str, result: Result) -> Iterator[tuple[str, object]]:
    """A result's JSON keys and values, flattened to CSV columns."""
    assert is_dataclass(result)
    for key, value in asdict(result).items():
        if isinstance(value, Mapping):
            yield from ((f"{method}_{key}_{inner}", item) for inner, item in value.items())
        else:
            yield f"{method}_{key}", value


def scorecard_csv(card: Scorecard) -> bytes:
    """One row for each metric, with the figures of scorecard.json in full."""
    rows = []
    for entry in entries(card):
        score = card.metrics[entry.name]
        row: dict[str, object] = {"metric": entry.name, "unit": score.unit}
        row |= {"n_samples": score.n_samples, "n_runs": score.n_runs}
        row |= {f"exact_rejected_{alpha_key(a)}": score.results["exact"].rejects(a) for a in card.alphas}
        for method in methods_of(card):
            row.update(result_fields(method, score.results[method]))
        rows.append(row | size_fields(card, entry.name) | {"reason": score.reason})
    return as_csv(list(rows[0]), [list(row.values()) for row in rows])


def not_compared_lines(card: Scorecard) -> list[str]:
    """The metrics that were left out, gathered by reason."""
    return gathered(card.not_compared.items())


def reasons_alpha(card: Scorecard) -> str:
    """Words for when the metrics with a reason are rejected, if that is not at the verdict's alpha."""
    exact = [score.results["exact"] for score in card.metrics.values() if score.reason]
    alpha = next((alpha for alpha in card.alphas if all(one.rejects(alpha) for one in exact)), None)
    if alpha is None:
        return f" only at an alpha above {card.alphas[-1]:g}"
    return "" if alpha == card.alphas[0] else f" at alpha {alpha:g}"


def reason_lines(card: Scorecard) -> list[str]:
    """Why the exact test rejects each metric that it does, where the card says."""
    return gathered((entry.name, card.metrics[entry.name].reason) for entry in entries(card))
