"""How each side of a scorecard was read."""

from contextlib import suppress

from validation.scorecard.result import Scorecard
from validation.series.accounts import READING_KEY, line_of

_SIDES = {"simulated": "Simulation", "observed": "Observation"}


def reading_lines(card: Scorecard) -> dict[str, str]:
    """A sentence for each side. A card of release 0.1.0 has none."""
    with suppress(LookupError, TypeError, ValueError, AttributeError):  # provenance is free in form
        return {title: line_of(card.provenance[READING_KEY][side]) for side, title in _SIDES.items()}
    return {}


def left_out_lines(card: Scorecard) -> list[str]:
    """What the readers did not use, with the reasons."""
    with suppress(LookupError, TypeError):
        accounts = {title: card.provenance[READING_KEY][side] for side, title in _SIDES.items()}
        return [f"{title}: {text}." for title, account in accounts.items() for text in account["left_out"]]
    return []
