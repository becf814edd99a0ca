"""A plan as text for a terminal."""

from validation.campaigns.planning import MetricPlan, Plan, samples_needed
from validation.documents.document import Table
from validation.documents.terminal import table_text, wrapped
from validation.procedures import lincoln
from validation.significance import alpha_key
from validation.wording import counted

RUNS_SHOWN = (10, 25, 50, 100, 999)


def plan_text(plan: Plan, time_unit: str = "") -> str:
    """The runs that each procedure needs, the thresholds that they buy, and the answer."""
    remarks = [wrapped(text) for text in answer(plan, time_unit)]
    warnings = [wrapped(warning, "Warning: ") for warning in plan.warnings]
    return "\n\n".join([*map(table_text, plan_tables(plan, time_unit)), "\n".join([*remarks, *warnings])])


def plan_tables(plan: Plan, time_unit: str = "") -> list[Table]:
    """The runs needed, their trade against observed runs, and any thresholds."""
    tables = [_needs(plan, time_unit), _trade(plan)]
    if plan.metrics:
        name, shortest = min(plan.metrics.items(), key=lambda item: item[1].n_independent)
        tables.append(
            _thresholds(plan, shortest, f" of {name} (the slowest metric)" if len(plan.metrics) > 1 else "")
        )
    return tables


def _needs(plan: Plan, time_unit: str) -> Table:
    rows = [["Exact test", "", "", *(f"{runs:,}" for runs in plan.exact_runs.values())]]
    for name, metric in plan.metrics.items():
        needs = ("too short" if runs is None else f"{runs:,}" for runs in metric.runs.values())
        label = f"TR-1134, {name}" if len(plan.metrics) > 1 else "TR-1134"
        rows.append([label, f"{metric.tau:.4g}", f"{metric.n_independent:,}", *needs])
    header = [
        "Runs needed",
        f"tau ({time_unit})" if time_unit else "tau",
        "Independent\nsamples",
        *_alphas(plan),
    ]
    caption = f"TR-1134's rows bring its threshold down to {plan.threshold:g}%." if plan.metrics else ""
    return Table(header, rows, caption)


def _trade(plan: Plan) -> Table:
    rows = [
        [counted(observed, "observed run"), *(f"{count:,}" for count in runs.values())]
        for observed, runs in plan.runs_by_observed.items()
    ]
    caption = "Observed runs, such as passes, of one scenario can be scored together. They save many runs."
    return Table(["Runs for the exact test", *_alphas(plan)], rows, caption)


def _thresholds(plan: Plan, metric: MetricPlan, whose: str) -> Table:
    rows = [
        [
            f"{runs} runs",
            *(f"{lincoln.threshold(metric.n_independent, runs, alpha):.1f}" for alpha in plan.alphas),
        ]
        for runs in RUNS_SHOWN
    ]
    caption = (
        f"The percentage of samples{whose} that may lie outside the runs. At 100 nothing can be rejected."
    )
    return Table(["TR-1134 threshold", *_alphas(plan)], rows, caption)


def _alphas(plan: Plan) -> list[str]:
    return [f"alpha {alpha_key(alpha)}" for alpha in plan.alphas]


def answer(plan: Plan, time_unit: str = "") -> list[str]:
    """The advice, in sentences."""
    key = alpha_key(plan.alphas[0])
    least = plan.exact_runs[key]
    lines = []
    if plan.too_short:
        short = [plan.metrics[name] for name in plan.too_short]
        which = f" ({', '.join(plan.too_short)})" if len(plan.metrics) > 1 else ""
        most, needed = max(metric.n_independent for metric in short), samples_needed(plan.threshold)
        duration = f"{needed * max(metric.tau for metric in short):.4g} {time_unit}".strip()
        aim = (
            "to decide anything by TR-1134"
            if most == 1
            else f"for a TR-1134 threshold of {plan.threshold:g}%"
        )
        samples = counted(most, "independent sample")
        lines.append(
            f"The observation is too short {aim}{which}: it holds at most {samples}, and more runs cannot "
            f"make up for that. Observe for at least {duration}, or pool several events with `campaign`. "
            "The exact test stays valid, but may see only large errors."
        )
    lines.append(
        f"Use at least {counted(plan.runs[key], 'run')} at alpha {key}. With {least:,} the exact test "
        f"rejects only an observation more extreme than every run; {10 * least + 9:,} make it more sensitive."
    )
    if not plan.metrics:
        lines.append("To plan TR-1134's procedure too, give --duration and --tau, or a pilot ensemble.")
    return lines
