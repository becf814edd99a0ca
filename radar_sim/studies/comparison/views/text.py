"""A comparison in tables and sentences, for the terminal and the report alike."""

import math
from collections.abc import Iterator

from radar_sim.studies.comparison.result import (
    ComparisonData,
    Consistency,
    Difference,
    Interval,
    Performance,
    Rmse,
)
from validation.documents.document import Cell, Table, Tone
from validation.documents.terminal import table_text, wrapped
from validation.wording import counted

NONE = "-"
SAME_SHARE = 1e-4  # pairing resolves even rounding errors, which make no tracker the better

_DIFFERENCE_TITLES = {
    "position_rmse_m": "Position RMSE (m)",
    "velocity_rmse_m_s": "Velocity RMSE (m/s)",
    "nees": "Mean NEES",
    "nis": "Mean NIS",
}
_READING_TONES: dict[str, Tone] = {
    "consistent": "good",
    "overconfident": "bad",
    "cautious": "caution",
    "mixed": "caution",
}


def terminal_text(comparison: ComparisonData) -> str:
    """The tables, findings and warnings."""
    parts = [wrapped(scope(comparison)), *map(table_text, tables(comparison))]
    parts.append("\n".join(wrapped(finding, "- ") for finding in findings(comparison)))
    if comparison.warnings:
        parts.append("\n".join(wrapped(warning, "Warning: ") for warning in comparison.warnings))
    return "\n\n".join(parts)


def scope(comparison: ComparisonData) -> str:
    """What was run."""
    return (
        f"{comparison.scenario}: {counted(comparison.n_runs, 'run')} of {comparison.time.size:,} steps, "
        f"summarised from {comparison.settle_s:g} s into the pass"
    )


def tables(comparison: ComparisonData) -> list[Table]:
    """Accuracy, consistency and, with more than one tracker, the paired differences."""
    paired = [_differences(comparison)] if comparison.differences else []
    return [_accuracy(comparison), _consistency(comparison), *paired]


def findings(comparison: ComparisonData) -> list[str]:
    """A sentence or two on each tracker."""
    sentences = []
    for label, figures in comparison.trackers.items():
        if figures.position_rmse_m is None:
            sentences.append(f"{label} holds no track.")
            continue
        if label == comparison.baseline:
            accuracy = f"has a position RMSE of {number(figures.position_rmse_m.value)} m"
        else:
            position, velocity = (
                comparison.differences[label][name] for name in list(_DIFFERENCE_TITLES)[:2]
            )
            accuracy = _against(position, comparison.baseline)
            if velocity and direction(velocity):
                side = "lower" if velocity.value < 0 else "higher"
                accuracy += f"; its velocity RMSE is {percentage(velocity)} {side}"
        lost = f" It loses {counted(figures.lost_tracks, 'track')}." if figures.lost_tracks else ""
        sentences.append(f"{label} {accuracy}. {_honesty(figures.nees, figures.nis)}{lost}")
    return sentences


def _honesty(nees: Consistency | None, nis: Consistency | None) -> str:
    """What NEES says of the covariance, and NIS too if it finds another fault."""

    def said(found: Consistency, name: str) -> str:
        reading = "right only on average" if found.reading == "mixed" else found.reading
        return f"{reading} (mean {name} {number(found.value)})"

    text = f"Its covariance is {said(nees, 'NEES')}." if nees else "It gives no covariance."
    if nis and nis.reading not in ("consistent", nees and nees.reading):
        text += f" Its innovations' covariance is {said(nis, 'NIS')}."
    return text


def number(value: float) -> str:
    """Three significant digits, with an exponent only for the very large and very small."""
    if value == 0:
        return "0"
    if not 1e-3 <= abs(value) < 1e6:
        return f"{value:.2e}"
    return f"{value:,.{max(0, 2 - math.floor(math.log10(abs(value))))}f}"


def direction(difference: Difference | None) -> int:
    """-1 if the whole interval is below zero, 1 if above, and 0 if neither or if it is all but zero."""
    if difference is None or difference.interval is None or _is_same(difference):
        return 0
    return (difference.interval[0] > 0) - (difference.interval[1] < 0)


def _is_same(difference: Difference) -> bool:
    return max(map(abs, difference.interval or [math.inf])) <= SAME_SHARE * difference.baseline_value


def percentage(difference: Difference) -> str:
    """The size of a difference as a share of the baseline's figure."""
    return f"{number(100 * abs(difference.value) / max(difference.baseline_value, 1e-300))}%"


def _against(difference: Difference | None, baseline: str) -> str:
    if difference is None:
        return f"shares no step with {baseline}"
    if difference.interval is None:
        return f"cannot be ranked against {baseline} on so few runs"
    if _is_same(difference):
        return f"has the position RMSE of {baseline}, to within {SAME_SHARE:.2%}"
    if not direction(difference):
        return f"cannot be told from {baseline} in position RMSE"
    side = "lower" if difference.value < 0 else "higher"
    size = f"{number(abs(difference.value))} m ({percentage(difference)})"
    return f"has a position RMSE {size} {side} than {baseline}"


def _accuracy(comparison: ComparisonData) -> Table:
    bound = comparison.bound
    rows: list[list[str | Cell]] = [
        [
            label,
            *_rmse_cells(figures.position_rmse_m),
            *_rmse_cells(figures.velocity_rmse_m_s),
            Cell(f"{figures.lost_tracks:,}", "bad" if figures.lost_tracks else "plain"),
            f"{number(figures.seconds_per_step * 1e6)} {figures.engine}",
        ]
        for label, figures in comparison.trackers.items()
    ]
    name = "Cramér-Rao bound" if bound.applies else "bound (does not apply)"
    last = [name, number(bound.position_rmse_m), "", number(bound.velocity_rmse_m_s), "", "", ""]
    header = ["Tracker", "Position\nRMSE (m)", "Over\nbound", "Velocity\nRMSE (m/s)", "Over\nbound"]
    return Table(
        [*header, "Lost\ntracks", "µs a step,\nand engine"],
        [*rows, [Cell(text, "muted") for text in last]],
        "95% intervals in brackets. The times compare engines as much as filters."
        + "".join(f" {sentence}" for sentence in _tunings(comparison)),
    )


def _tunings(comparison: ComparisonData) -> Iterator[str]:
    """The parameters that each tracker was given, which include those that it took from the scenario."""
    for label, tracker in comparison.provenance.get("trackers", {}).items():
        if given := ", ".join(f"{key}={value}" for key, value in tracker["parameters"].items()):
            yield f"{label} ran with {given}."


def _rmse_cells(rmse: Rmse | None) -> list[str]:
    if rmse is None:
        return [NONE, NONE]
    ratio = NONE if rmse.ratio_to_bound is None else number(rmse.ratio_to_bound)
    return [number(rmse.value) + (f" [{_span(rmse.interval)}]" if rmse.interval else ""), ratio]


def _consistency(comparison: ComparisonData) -> Table:
    with_rate = any(found.nis and found.nis.expected > 3 for found in comparison.trackers.values())
    nis = "3, or 4 with range rate" if with_rate else "3"
    return Table(
        ["Tracker", "", "Mean", "Chi-square\nband", "Times\nin band", "Reading"],
        [row for label, figures in comparison.trackers.items() for row in _consistency_rows(label, figures)],
        f"A consistent filter's NEES is 6 and its NIS {nis}. "
        "Above the band it claims more accuracy than it has.",
        align="llrrrl",
    )


def _consistency_rows(label: str, figures: Performance) -> list[list[str | Cell]]:
    def cells(found: Consistency | None) -> list[str | Cell]:
        if found is None:
            return [NONE, NONE, NONE, Cell("not given", "muted")]
        # The band on many innovations is narrow, and three digits would not show which side the mean is on.
        near = 1 <= found.value < 10
        value = f"{found.value:.3f}" if near else number(found.value)
        band = f"{found.band[0]:.3f} to {found.band[1]:.3f}"
        return [
            value,
            band,
            f"{found.fraction_in_band:.0%}",
            Cell(found.reading, _READING_TONES[found.reading]),
        ]

    return [[label, "NEES", *cells(figures.nees)], ["", "NIS", *cells(figures.nis)]]


def _differences(comparison: ComparisonData) -> Table:
    rows: list[list[str | Cell]] = []
    for label, differences in comparison.differences.items():
        rows.append([f"{label} minus {comparison.baseline}"])
        for name, found in differences.items():
            if found is not None:
                interval = _span(found.interval) if found.interval else NONE
                neither = "same" if _is_same(found) else "not resolved"
                reading = ("lower", neither, "higher")[direction(found) + 1]
                share = f"{found.fraction_of_runs_lower:.0%}"
                rows.append([_DIFFERENCE_TITLES[name], number(found.value), interval, share, reading])
    return Table(
        ["Paired difference", "Value", "95% interval", "Runs\nlower", "Reading"],
        rows,
        "On the same measurements, over the steps at which both have an estimate.",
        align="lrrrl",
    )


def _span(interval: Interval) -> str:
    return f"{number(interval[0])} to {number(interval[1])}"
