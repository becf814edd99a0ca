"""The check that the public views make of what they are given."""

from validation.campaigns.result import Campaign
from validation.errors import InputError
from validation.scorecard.result import Scorecard


def require_result(result: object) -> None:
    """Refuse anything but a scorecard or a campaign."""
    if not isinstance(result, Scorecard | Campaign):
        raise InputError(f"give a Scorecard or a Campaign, not a {type(result).__name__}")
