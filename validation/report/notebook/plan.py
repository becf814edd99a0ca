"""A plan in a notebook."""

from __future__ import annotations

from typing import TYPE_CHECKING

from validation.campaigns.planning import Plan
from validation.report.notebook.display import Brief
from validation.report.plan import answer, plan_tables
from validation.significance import alpha_key
from validation.wording import counted

if TYPE_CHECKING:
    from matplotlib.figure import Figure


def brief(plan: Plan) -> Brief:
    """The runs that are needed at the smallest alpha."""
    key = alpha_key(plan.alphas[0])
    short = "; the observation is too short for TR-1134" if plan.too_short else ""
    headline = f"{counted(plan.runs[key], 'run')} at alpha {key}{short}"
    return Brief(headline, answer(plan), plan.warnings, plan_tables(plan))


def records(plan: Plan) -> list[dict[str, object]]:
    """A row for each alpha."""
    return [
        {"alpha": float(key), "runs": runs, "exact_runs": plan.exact_runs[key]}
        for key, runs in plan.runs.items()
    ]


def figure(plan: Plan) -> Figure:
    """The runs that the exact test needs, against the number of observed runs."""
    from validation.documents.figures import MARKERS, new_figure

    with new_figure(6.5, 3.8) as drawn:
        axes = drawn.subplots()
        for index, key in enumerate(plan.runs):
            needs = [runs[key] for runs in plan.runs_by_observed.values()]
            axes.plot(
                list(plan.runs_by_observed), needs, marker=MARKERS[index % len(MARKERS)], label=f"α = {key}"
            )
        axes.set(xlabel="Observed runs", ylabel="Simulated runs that the exact test needs", yscale="log")
        axes.set_xticks(list(plan.runs_by_observed))
        axes.grid(which="both", axis="y")
        axes.legend()
    return drawn
