"""A scorecard in a notebook."""

from __future__ import annotations

from math import nan
from typing import TYPE_CHECKING

from validation.acceptance.sizes import Estimate
from validation.report.acceptance.amounts import QUANTITIES
from validation.report.notebook.display import Brief
from validation.report.notebook.verdicts import acceptance_lines, criteria_tables, headline
from validation.report.scorecard.outcomes import exact_of, judged
from validation.report.scorecard.sizes import doubt_lines, has_sizes, size_table
from validation.report.scorecard.tables import metric_table
from validation.scorecard.result import Scorecard
from validation.wording import counted, listing, sentence

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def brief(card: Scorecard) -> Brief:
    """The verdict, the acceptance and the diagnosis."""
    observed = f", {counted(card.n_observed, 'observed run')}" if card.n_observed > 1 else ""
    remarks = [card.statement, *acceptance_lines(judged(card))]
    remarks += [f"Diagnosis: {sentence(finding.text)}" for finding in card.diagnosis]
    remarks += [f"Size in doubt: {line}" for line in doubt_lines(card)]
    remarks += [f"Not compared: {listing(card.not_compared)}."] if card.not_compared else []
    sizes = [size_table(card, for_report=False)] if has_sizes(card) else []
    return Brief(
        f"{headline(card)}; {counted(len(card.metrics), 'metric')}, {counted(card.n_runs, 'run')}{observed}",
        remarks,
        card.warnings,
        [*criteria_tables(card), *sizes, metric_table(card, for_report=False)],
    )


def records(card: Scorecard) -> list[dict[str, object]]:
    """A row for each metric, with its sizes in its own unit."""
    rows = []
    for name, score in card.metrics.items():
        exact = exact_of(card, name)
        row: dict[str, object] = {
            "metric": name,
            "unit": score.unit,
            "p_value": exact.p_value,
            "p_adjusted": exact.p_adjusted,
            "rejected": exact.rejects(card.alphas[0]),
            "acceptance": card.criteria and card.criteria.of_metric(name),
        }
        for quantity in QUANTITIES:
            size = getattr(score.size, quantity, None) or Estimate()
            low, high = size.interval or (nan, nan)
            row |= {quantity: _number(size.value), f"{quantity}_low": low, f"{quantity}_high": high}
        area = _number(score.size.area if score.size else None)
        rows.append(row | {"area": area, "n_samples": score.n_samples, "n_runs": score.n_runs})
    return rows


def figure(card: Scorecard) -> Figure:
    """Every metric's difference, with its interval and its tolerance."""
    from validation.report.scorecard.pictures.differences import differences_figure

    return differences_figure(card)


def _number(value: float | None) -> float:
    return nan if value is None else value
