"""A campaign's tests as a table."""

from validation.campaigns.result import Campaign, Uniformity
from validation.campaigns.uniformity import AS_PUBLISHED, TESTS
from validation.documents.document import VERDICT_TONES, Cell, Table
from validation.report.campaign.sentences import figure
from validation.significance import alpha_key, format_p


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
        text = f"{figure(low)} to {figure(high)}" if low else f"up to {figure(high)}"
        return Cell(text) if low <= test.statistic <= high else Cell(f"* {text}", "bad")

    return [
        title,
        figure(test.statistic, 4),
        format_p(test.p_value),
        *(limits(*test.accepted[k]) for k in keys),
    ]
