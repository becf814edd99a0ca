"""A comparison in a notebook."""

from math import nan

from radar_sim.studies.comparison.result import ComparisonData
from radar_sim.studies.comparison.summary import FIGURES
from radar_sim.studies.comparison.views import text
from radar_sim.studies.comparison.views.figures import accuracy_figure
from validation.report.notebook.display import Brief
from validation.wording import listing

figure = accuracy_figure


def brief(comparison: ComparisonData) -> Brief:
    """What was run, and the findings on each tracker."""
    headline = f"{listing(comparison.trackers, 4)} on {text.scope(comparison)}"
    return Brief(headline, text.findings(comparison), comparison.warnings, text.tables(comparison))


def records(comparison: ComparisonData) -> list[dict[str, object]]:
    """A row for each tracker."""
    rows = []
    for label, performance in comparison.trackers.items():
        row: dict[str, object] = {"tracker": label}
        for name in FIGURES:
            found = getattr(performance, name)
            low, high = (found and found.interval) or (nan, nan)
            row |= {name: found.value if found else nan, f"{name}_low": low, f"{name}_high": high}
        rows.append(
            row
            | {
                "lost_tracks": performance.lost_tracks,
                "seconds_per_step": performance.seconds_per_step,
                "engine": performance.engine,
            }
        )
    return rows
