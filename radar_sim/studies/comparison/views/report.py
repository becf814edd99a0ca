"""A comparison as a report in the scorecard's style."""

from radar_sim.studies.comparison.intervals import FEWEST_RUNS
from radar_sim.studies.comparison.result import ComparisonData, settled
from radar_sim.studies.comparison.views import figures, text
from validation import ReportOptions
from validation.documents.document import Bullets, Document, Headline, Illustration, Section
from validation.documents.figures import render_figure
from validation.documents.provenance import provenance_section
from validation.documents.writing import document_files

_METHOD = (
    "Every tracker is given the same measurements of the same runs, and never the truth. RMSE is taken over "
    "runs and, in the tables, over time too. The posterior Cramér-Rao bound is the least RMSE that an "
    "unbiased tracker could reach from those detections and sigmas, if the target follows a known law of "
    "motion and the noise is white and as reported. An estimate from a finite number of runs can fall a "
    "little below it.",
    "NEES is the squared state error in units of the tracker's own covariance, and NIS the same for its "
    "innovations. A consistent filter's means lie inside the chi-square bands at about 95% of times; its "
    "errors change slowly, so NEES can stay just outside for a long stretch by chance.",
    "The tables' intervals come from resampling whole runs, the same runs for every tracker. Each is at 95% "
    "on its own, so among many a few will exclude zero by chance. A track is lost if the tracker gives it "
    "up, or if over its last 20 detections it is three times further from the target than the raw "
    "measurements are.",
    "This report says how well trackers perform in a simulation. Whether that simulation behaves like the "
    "real system is another question, which a scorecard answers.",
)


def report_files(comparison: ComparisonData, options: ReportOptions | None) -> dict[str, bytes]:
    """The contents of report.html, report.pdf and the figures, by name."""
    shown = _illustrations(comparison)
    accuracy, consistency, *paired = text.tables(comparison)
    sections = [Section("Accuracy", [accuracy]), Section("Consistency", [consistency, shown["consistency"]])]
    if paired:
        sections.append(Section("Paired differences", [*paired, shown["differences"]]))
    summarised = settled(comparison.time, comparison.settle_s)
    if any(found.fraction_tracking[summarised].min() < 1 for found in comparison.trackers.values()):
        caption = "The share of runs with an estimate. Where it is small, the other curves rest on few runs."
        picture = render_figure(figures.tracking_figure(comparison))
        sections.append(Section("Late and dropped tracks", [Illustration(picture, caption)]))
    summary = [Section("Findings", [Bullets(text.findings(comparison))])]
    if comparison.warnings:
        summary.append(Section("Warnings", [Bullets(comparison.warnings)], "caution"))
    document = Document(
        "Tracker comparison",
        [*sections, Section("Method", _METHOD), provenance_section(comparison.provenance)],
        subtitle=text.scope(comparison),
        headline=headline(comparison),
        picture=shown["accuracy"],
        summary=summary,
        options=options or ReportOptions(),
    )
    files = document_files(document, "report")
    for name, illustration in shown.items():
        files |= illustration.picture.files(name)
    return files


def headline(comparison: ComparisonData) -> Headline:
    """Which trackers beat the baseline in position, as far as these runs can tell."""
    baseline = comparison.baseline
    if not comparison.differences:
        return Headline("One tracker", text.findings(comparison)[0])
    position = {label: found["position_rmse_m"] for label, found in comparison.differences.items()}
    if not any(found and found.interval for found in position.values()):
        reason = f"Ranking needs {FEWEST_RUNS} runs in which a tracker and {baseline} both have a track."
        return Headline("Not ranked", reason, "caution")
    # A tracker can look accurate by giving up its hard runs.
    held = set(comparison.trackers[baseline].dropped_runs)
    lower = [label for label, found in position.items() if text.direction(found) < 0]
    better = [
        f"{label}, by {text.percentage(found)}"
        for label, found in position.items()
        if found and label in lower and held.issuperset(comparison.trackers[label].dropped_runs)
    ]
    if better:
        return Headline("Baseline beaten", f"Lower position RMSE than {baseline}: {'; '.join(better)}.")
    if lower:
        reason = f"Lower position RMSE than {baseline}, but giving up tracks that it holds"
        return Headline("Mixed", f"{reason}: {'; '.join(lower)}.", "caution")
    return Headline(
        "Baseline not beaten", f"No tracker is shown to have a lower position RMSE than {baseline}."
    )


def _illustrations(comparison: ComparisonData) -> dict[str, Illustration]:
    shown = {
        "accuracy": Illustration(
            render_figure(figures.accuracy_figure(comparison)),
            "RMSE over the runs at each time, against the bound.",
        ),
        "consistency": Illustration(
            render_figure(figures.consistency_figure(comparison)),
            "Means over the runs at each time. The band is that of the tracker that holds the most runs; "
            "the mean of one that has dropped some scatters more.",
        ),
    }
    if comparison.differences:
        caption = f"RMSE minus that of {comparison.baseline}, with 95% intervals. Below zero is better."
        shown["differences"] = Illustration(render_figure(figures.difference_figure(comparison)), caption)
    return shown
