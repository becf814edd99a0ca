"""Finding the two results that are to be compared."""

import json
from pathlib import Path

from validation.campaigns.result import CAMPAIGN, Campaign
from validation.errors import InputError
from validation.files.text import read_text
from validation.report.diff.changes import Cards, Diff, between_campaigns, between_scorecards
from validation.scorecard.folder import SCORECARD
from validation.scorecard.result import Scorecard


def diff_of(before: Path, after: Path) -> Diff:
    """Compare two saved scorecards, or two saved campaigns. Each is a folder or a JSON file."""
    files = _record(before), _record(after)
    old, new = map(_load, files)
    if isinstance(old, Campaign) and isinstance(new, Campaign):
        return between_campaigns(old, new, _cards(old, files[0].parent), _cards(new, files[1].parent))
    if isinstance(old, Campaign) or isinstance(new, Campaign):
        kinds = [type(result).__name__.lower() for result in (old, new)]
        raise InputError(f"{before} is a {kinds[0]}, but {after} is a {kinds[1]}; give two of one kind")
    return between_scorecards(old, new)


def _record(path: Path) -> Path:
    if not path.exists():
        raise InputError(f"{path}: no such file or folder; give the folder that an earlier command wrote")
    if not path.is_dir():
        return path
    found = [path / kind.record for kind in (SCORECARD, CAMPAIGN) if (path / kind.record).exists()]
    if not found:
        raise InputError(
            f"{path}: holds no scorecard.json or campaign.json; give a folder that `score`, `replay` or "
            "`campaign` wrote"
        )
    if len(found) > 1:
        raise InputError(f"{path}: holds both a scorecard and a campaign; give {found[0]} or {found[1]}")
    return found[0]


def _load(file: Path) -> Scorecard | Campaign:
    """By its contents, since a copy may have any name."""
    text = read_text(file)
    try:
        is_campaign = "share_of_seeds_rejecting" in json.loads(text)
    except (ValueError, TypeError):
        is_campaign = file.name == CAMPAIGN.record
    return Campaign.load(file) if is_campaign else Scorecard.load(file)


def _cards(result: Campaign, folder: Path) -> Cards:
    """The events' scorecards, if every one lies beside the campaign and is still the one that was pooled."""
    files = {event.name: folder / event.name / SCORECARD.record for event in result.events}
    if (result.basis == "values" and result.metric is None) or not all(map(Path.is_file, files.values())):
        return {}
    cards = {name: Scorecard.load(file) for name, file in files.items()}

    def pooled(card: Scorecard) -> float | None:
        if result.metric is None:
            return card.p_value
        return card.metrics[result.metric].mean.observed if result.metric in card.metrics else None

    return cards if all(pooled(cards[event.name]) == event.observed for event in result.events) else {}
