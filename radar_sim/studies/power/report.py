"""A power study as text, a picture and a report."""

import json
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from radar_sim.studies.power.result import CAUGHT, PowerStudy, Rate, Value
from validation import ReportOptions
from validation.documents import figures
from validation.documents.csv_file import as_csv
from validation.documents.document import Bullets, Document, Headline, Illustration, Section, Table
from validation.documents.provenance import provenance_section
from validation.documents.terminal import table_text, wrapped
from validation.documents.writing import document_files
from validation.files.results import Kind, document_marks, json_mark, write_result
from validation.wording import counted, listing

POWER = Kind(
    "power-study",
    {
        "power.json": json_mark("smallest_caught"),
        "power.csv": b"method,value,rate,low,high",
        **document_marks("report", "Rates"),
    },
    ("power",),
)

NAMES = {
    "exact": "Verdict",
    "lincoln": "TR-1134",
    "envelope": "ERL envelope",
    "sigma": "2.5-sigma",
    "percentile": "99% interval",
    "kde": "KDE",
}

_METHOD = (
    "Each trial simulates a fresh ensemble and scores against it one observed run for each value, and one "
    "from the simulated world itself. One minus a detection rate is the model user's risk, beta, for that "
    "mismatch. Only the verdict holds its false alarms to alpha for the whole card. The other procedures "
    "test each metric apart and count here as rejecting when any metric is rejected, so read their "
    "detection rates beside their false-alarm rates."
)


def headline(study: PowerStudy) -> str:
    """The verdict's detection rate, with its interval, where it first catches a mismatch or is highest."""
    rates = dict(zip(study.values, study.detection["exact"], strict=True))
    return "; ".join(
        f"{_spelt(value)} is detected in {rates[value].rate:.0%} of {counted(study.n_trials, 'trial')} "
        f"(95% interval {100 * rates[value].low:.0f} to {rates[value].high:.0%})"
        for value in study.smallest_caught or [max(rates, key=lambda value: rates[value].rate)]
    )


def conclusion(study: PowerStudy) -> str:
    """The smallest mismatch that this pass would catch, and how sure the trials are of that."""
    simulated = "" if study.simulated_value is None else f" (simulated: {_spelt(study.simulated_value)})"
    conditions = f"in at least {CAUGHT:.0%} of trials, with {study.n_runs:,} runs at alpha {study.alpha:g}"
    caught = " and ".join(map(_spelt, study.smallest_caught))
    if not caught:
        found = f"This pass catches no swept value of {study.key}{simulated} {conditions}."
    elif study.numbers is None:
        found = f"This pass catches {study.key} = {caught}{simulated} {conditions}."
    else:
        found = (
            f"The smallest swept mismatch that is caught {conditions}, is {study.key} = {caught}{simulated}."
        )
    rates = zip(study.values, study.detection["exact"], strict=True)
    unsure = [_spelt(value) for value, rate in rates if rate.low < CAUGHT < rate.high]
    doubt = f" The interval spans {CAUGHT:.0%} at {listing(unsure)}; more trials would narrow it."
    return f"{found} {'The' if caught else 'At best, the'} value {headline(study)}.{doubt if unsure else ''}"


def study_rows(study: PowerStudy) -> Iterator[tuple[str, Value | None, Rate]]:
    """Each method's rate for no mismatch, which is None, and for each value."""
    for method, rates in study.detection.items():
        for value, rate in zip((None, *study.values), (study.false_alarms[method], *rates), strict=True):
            yield method, value, rate


def rates_table(study: PowerStudy) -> Table:
    """A row for each value, below the false alarms."""
    rows = [["no mismatch", *map(_percent, study.false_alarms.values())]]
    for index, value in enumerate(study.values):
        rows.append([_spelt(value), *(_percent(rates[index]) for rates in study.detection.values())])
    caption = f"Percentage of {study.n_trials:,} trials with a rejection, and its 95% interval."
    return Table([study.key, *(NAMES.get(method, method) for method in study.detection)], rows, caption)


def power_text(study: PowerStudy) -> str:
    """What the terminal shows."""
    warnings = [wrapped(warning, "Warning: ") for warning in study.warnings]
    return "\n\n".join([table_text(rates_table(study)), *warnings, wrapped(conclusion(study))])


def rates_figure(study: PowerStudy) -> Figure:
    """Each procedure's detection rate over the sweep, beside its false-alarm rate."""
    numbers = study.numbers
    places = np.arange(len(study.values), dtype=float) if numbers is None else np.array(numbers)
    order = np.argsort(places)
    offsets = np.arange(len(study.detection)) - (len(study.detection) - 1) / 2
    logarithmic = numbers is not None and 0 < 10 * places.min() <= places.max()
    # The procedures stand a little apart, so that their intervals do not hide each other.
    nudge = 0.08 if numbers is None else 0.012 * places if logarithmic else 0.004 * np.ptp(places)
    with figures.new_figure(height_in=4.4) as figure:
        matched, swept = figure.subplots(1, 2, sharey=True, width_ratios=(1, 7))
        for index, (method, rates) in enumerate(study.detection.items()):
            style = {
                "color": figures.COLOURS[index],
                "marker": figures.MARKERS[index],
                "linewidth": 2.4 if method == "exact" else 1.1,
                "markersize": 6 if method == "exact" else 4.5,
                "elinewidth": 0.8,
                "zorder": 3 if method == "exact" else 2,
            }
            matched.errorbar(offsets[index], *_with_errors([study.false_alarms[method]]), **style)
            swept.errorbar(
                (places + offsets[index] * nudge)[order],
                *_with_errors([rates[place] for place in order]),
                linestyle="none" if numbers is None else figures.LINE_STYLES[index],
                label=NAMES.get(method, method),
                **style,
            )
        matched.axhline(study.alpha, color=figures.GREY, linestyle=":", linewidth=1)
        swept.axhline(CAUGHT, color=figures.GREY, linestyle=":", linewidth=1, label=f"Caught ({CAUGHT:.0%})")
        matched.set(xticks=[], xlim=(offsets[0] - 1, offsets[-1] + 1), ylim=(-0.03, 1.03))
        matched.set(title="False alarms", xlabel="No mismatch", ylabel="Share of trials with a rejection")
        swept.set(title="Detection", xlabel=f"{figures.literal(study.key)} in the real system")
        if logarithmic:
            swept.set_xscale("log")
            if np.diff(np.log(places[order])).min() > np.ptp(np.log(places)) / 15:  # room for the labels
                swept.set_xticks(places, [_spelt(value) for value in study.values])
                swept.minorticks_off()
        if numbers is None:
            swept.set_xticks(places, [figures.literal(_spelt(value), 20) for value in study.values])
            swept.set_xlim(-0.5, len(places) - 0.5)
        for axes in (matched, swept):
            axes.grid(axis="y")
        figure.legend(loc="outside lower center", ncols=len(study.detection) + 1, columnspacing=1.2)
    return figure


def write_power(study: PowerStudy, folder: Path, options: ReportOptions) -> Path:
    """Write power.json and power.csv, the picture and the report; return the path of report.html."""
    drawn = figures.render_figure(rates_figure(study))
    warnings = [Section("Warnings", [Bullets(study.warnings)], "caution")] if study.warnings else []
    document = Document(
        "Power study",
        [Section("Rates", [rates_table(study)]), provenance_section(study.provenance)],
        subtitle=f"{study.scenario}: {study.n_trials:,} trials of {study.n_runs:,} runs",
        headline=Headline("Caught" if study.smallest_caught else "Not caught", conclusion(study)),
        picture=Illustration(drawn, "Bars are 95% intervals; the dotted line on the left is alpha."),
        summary=[*warnings, Section("Method", [_METHOD])],
        options=options,
    )
    rows = [[method, value, rate.rate, rate.low, rate.high] for method, value, rate in study_rows(study)]
    files = {
        "power.json": (json.dumps(study.to_dict(), indent=1, allow_nan=False) + "\n").encode(),
        "power.csv": as_csv(["method", "value", "rate", "low", "high"], rows),
        **drawn.files("power"),
        **document_files(document, "report"),
    }
    write_result(folder, POWER, files)
    return folder / "report.html"


def _with_errors(rates: list[Rate]) -> tuple[list[float], list[list[float]]]:
    return [r.rate for r in rates], [[r.rate - r.low for r in rates], [r.high - r.rate for r in rates]]


def _percent(rate: Rate) -> str:
    return f"{100 * rate.rate:.0f} ({100 * rate.low:.0f}-{100 * rate.high:.0f})"


def _spelt(value: Value) -> str:
    return str(value) if isinstance(value, str | bool) else f"{value:g}"
