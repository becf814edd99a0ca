"""How far off each metric is, as a table, as CSV columns, and with what the figures assume."""

from validation.acceptance.shift import RUNS_FOR_RANKS
from validation.acceptance.sizes import Estimate, Size
from validation.documents.document import Table
from validation.report.acceptance.amounts import QUANTITIES, UNKNOWN, estimate_text, number
from validation.report.acceptance.sentences import gathered
from validation.report.scorecard.entries import Entry, Row, entries, grouped_rows
from validation.scorecard.result import Scorecard
from validation.wording import one_line

UNMEASURED = Size(Estimate(), Estimate(), None)


def has_sizes(card: Scorecard) -> bool:
    """A card of release 0.1.0 has none."""
    return any(score.size for score in card.metrics.values())


def size_of(card: Scorecard, name: str) -> Size:
    """A metric's size, with nothing known if the card has none."""
    return card.metrics[name].size or UNMEASURED


def size_table(card: Scorecard, *, for_report: bool) -> Table:
    """Each metric's level and spread ratio, and in a report its area too."""

    def row(entry: Entry) -> Row:
        size = size_of(card, entry.name)
        area = UNKNOWN if size.area is None else number(size.area * entry.scale)
        return [
            entry.name + " (in doubt)" * bool(size.doubt and for_report),
            entry.unit if for_report else one_line(entry.unit, 12),
            estimate_text(size.level, entry.scale),
            estimate_text(size.spread_ratio),
            *[area] * for_report,
        ]

    header = ["Metric", "Unit", "Level: observed less\nsimulated [95% interval]"]
    header += [
        "Spread: observed over\nsimulated [95% interval]",
        *["Area between\ndistributions"] * for_report,
    ]
    return Table(header, grouped_rows(card, row), align="ll")


def covariance_lines(card: Scorecard) -> list[str]:
    """The covariance scales of NEES and NIS in a sentence, if the card has either."""
    scales = {entry.name: size_of(card, entry.name).covariance_scale for entry in entries(card)}
    found = " and ".join(f"{estimate_text(scale)} for {name}" for name, scale in scales.items() if scale)
    lead = "To bring the observed mean to a typical run's, the covariance would have to be scaled by"
    return [f"{lead} {found}."] if found else []


def doubt_lines(card: Scorecard) -> list[str]:
    """The sizes that may not hold for the whole of their metrics, and why."""
    return gathered((entry.name, size_of(card, entry.name).doubt) for entry in entries(card))


def size_limitations(card: Scorecard) -> list[str]:
    """What the sizes and their intervals rest on."""
    if not has_sizes(card):
        return ["The card was saved by release 0.1.0, and holds no sizes. Score it again to get them."]
    lines = [f"The size is in doubt for {line}." for line in doubt_lines(card)]
    if card.n_observed == 1:
        lines.append(
            "With one observed run, the intervals assume that the real system varies from run to run as the "
            "simulation does. If it varies more, they are too narrow."
        )
    else:
        lines.append(
            "The sizes are means over the observed runs, and the intervals assume that such a mean is "
            "normal. A single run may lie farther off."
        )
    if card.n_observed == 1 and card.n_runs < RUNS_FOR_RANKS and not card.criteria:  # else a warning says so
        lines.append(
            f"With fewer than {RUNS_FOR_RANKS} runs, the intervals also assume that a run's level and log "
            "spread are normal from run to run."
        )
    return lines


def size_fields(card: Scorecard, name: str) -> dict[str, object]:
    """A metric's CSV columns of sizes and acceptance: the same for every card, in the metric's own unit."""
    size = size_of(card, name)
    own = {one.quantity: one for one in card.criteria.results if one.metric == name} if card.criteria else {}
    sizes: dict[str, object] = {}
    criteria: dict[str, object] = {"acceptance": card.criteria and card.criteria.of_metric(name)}
    for quantity in QUANTITIES:
        estimate, criterion = getattr(size, quantity) or Estimate(), own.get(quantity)
        found = estimate.value, *(estimate.interval or (None, None))
        sizes |= zip((f"size_{quantity}_{key}" for key in ("value", "low", "high")), found, strict=True)
        agreed = (*criterion.tolerance, criterion.acceptance) if criterion else (None,) * 3
        keys = (f"{quantity}_{key}" for key in ("tolerance_low", "tolerance_high", "acceptance"))
        criteria |= zip(keys, agreed, strict=True)
    return sizes | {"size_area": size.area, "size_doubt": size.doubt} | criteria
