"""A power study in a notebook."""

from dataclasses import asdict

from radar_sim.studies.power.report import conclusion, headline, rates_figure, rates_table, study_rows
from radar_sim.studies.power.result import PowerStudy
from validation.report.notebook.display import Brief

figure = rates_figure


def brief(study: PowerStudy) -> Brief:
    """What is caught, and how surely."""
    return Brief(f"{study.key}: {headline(study)}", [conclusion(study)], study.warnings, [rates_table(study)])


def records(study: PowerStudy) -> list[dict[str, object]]:
    """A row for each method and value. The value None is no mismatch."""
    return [{"method": method, "value": value, **asdict(rate)} for method, value, rate in study_rows(study)]
