"""A campaign as tables, and as text for a terminal."""

from validation.campaigns import wording
from validation.campaigns.result import Campaign, Uniformity
from validation.campaigns.uniformity import AS_PUBLISHED, TESTS
from validation.procedures.result import alpha_key, format_p
from validation.report.document import VERDICT_TONES, Cell, Table
from validation.report.terminal import table_text, wrapped


def subject(result: Campaign) -> str:
    """What was pooled."""
    if result.basis == "p-values":
        return "each scorecard's p-value"
    return "one observed value each" if result.metric is None else f"the mean of {result.metric} over time"


def tests_table(result: Campaign) -> Table:
    """Each test's statistic, p-value and limits, and the verdict that they give together."""
    keys = [alpha_key(alpha) for alpha in result.alphas]
    titles = TESTS[result.basis]
    rows: list[list[str | Cell]] = [
        _row(titles[name].title, test, keys) for name, test in result.tests.items()
    ]
    verdicts = (Cell(result.verdict[key], VERDICT_TONES[result.verdict[key]]) for key in keys)
    rows.append(["Verdict", "", format_p(result.p_value), *verdicts])
    if result.as_published:
        rows.append(["As published, on interpolated probabilities: not part of the verdict"])
        rows += [_row(AS_PUBLISHED[name].title, test, keys) for name, test in result.as_published.items()]
    caption = (
        f"Under each alpha is the accepted range; * marks a statistic outside it. The {len(titles)} tests "
        f"share alpha equally, so the verdict's p is {len(titles)} times their smallest. Seed {result.seed}."
    )
    if result.as_published:
        caption += " On interpolated probabilities, few runs or ties can make a correct model fail."
    return Table(["Test", "Statistic", "p", *(f"alpha {key}" for key in keys)], rows, caption)


def _row(title: str, test: Uniformity, keys: list[str]) -> list[str | Cell]:
    def limits(low: float, high: float) -> Cell:
        text = f"{wording.figure(low)} to {wording.figure(high)}" if low else f"up to {wording.figure(high)}"
        return Cell(text) if low <= test.statistic <= high else Cell(f"* {text}", "bad")

    return [
        title,
        wording.figure(test.statistic, 4),
        format_p(test.p_value),
        *(limits(*test.accepted[k]) for k in keys),
    ]


def campaign_text(result: Campaign) -> str:
    """The table, the verdict, the reading, the margin and any warnings."""
    verdict = result.verdict[alpha_key(result.alphas[0])]
    remarks = [
        ("", f"{verdict.upper()}. {result.statement}"),
        ("Reading: ", " ".join(wording.reading_sentences(result))),
        ("Margin: ", " ".join(wording.margin_sentences(result))),
        *(("Warning: ", warning) for warning in result.warnings),
    ]
    table = [table_text(tests_table(result)), ""] if result.tests else []
    return "\n".join([*table, *(wrapped(text, label) for label, text in remarks if text)])
