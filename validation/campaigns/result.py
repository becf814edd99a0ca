"""The result of a campaign. Its table, picture and report are views of it."""

import json
import os
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, Literal

from pydantic import TypeAdapter, ValidationError

from validation.acceptance.judging import Acceptance, Review
from validation.campaigns.uniformity import AS_PUBLISHED, TESTS
from validation.errors import InputError
from validation.files.json_file import json_value
from validation.files.results import Kind, document_marks, json_mark, put, updating
from validation.files.text import read_text
from validation.significance import Verdict, alpha_key
from validation.viewing import Viewed

FILE_NAME = "campaign.json"
FORMAT_VERSION = 1
CAMPAIGN = Kind(
    "campaign",
    {
        FILE_NAME: json_mark("share_of_seeds_rejecting"),
        "campaign-events.csv": rb"name,observed,n_runs,runs_below,runs_tied,probability,",
        **document_marks("campaign", "Method"),
    },
    ("campaign",),
)

Basis = Literal["values", "p-values"]


@dataclass(frozen=True)
class Event:
    """One test event of a campaign.

    `name` is its name and `observed` its value. Of its `n_runs` runs, `runs_below` are lower and `runs_tied`
    are equal. Where the value is a scorecard's p-value, `runs_below` are the more extreme runs.

    `probability` is the randomised rank, which is uniform between 0 and 1 if the simulation is right.
    `interpolated` is Smith's cumulative probability, or None for a p-value.
    """

    name: str
    observed: float
    n_runs: int
    runs_below: int
    runs_tied: int
    probability: float
    interpolated: float | None


@dataclass(frozen=True)
class Uniformity:
    """What one test of uniformity found in a campaign's ranks.

    `statistic` is the test's figure, and `p_value` is that of this test alone. `accepted` holds the lowest
    and highest statistic that is not rejected at each alpha, as in `accepted["0.01"]`. In a campaign's
    `tests`, that range allows for their sharing the alpha.
    """

    statistic: float
    p_value: float
    accepted: dict[str, tuple[float, float]]


@dataclass(frozen=True, repr=False)
class Campaign(Viewed):
    """Independent test events pooled into one verdict for each alpha, as `campaign` returns them.

    `verdict` holds "consistent", "inconsistent" or "inconclusive" for each of the ascending `alphas`, under a
    key that is text, as in `verdict["0.01"]`. It is inconclusive if the events or runs are too few, or if
    most other seeds would decide otherwise. `p_value` is that of all the tests together, and `statement`
    gives the verdict at the smallest alpha in words, with what it does and does not mean.

    `events` holds each `Event`. `basis` says whether they are "values" or scorecards' "p-values", and
    `metric` names the metric whose means were taken from scorecards, if any. If values are rejected,
    `reading` says how the simulation is wrong, with one or more of "biased_low", "biased_high", "too_narrow",
    "too_wide" and "wrong_shape".

    `tests` holds a `Uniformity` for each test of the randomised ranks: "ks", "fisher" and, for values,
    "bunching". These share each alpha and give the verdict. For values, `as_published` holds the tests of
    Smith's interpolated probabilities, each at the whole alpha. `seed` is the one that randomised the ranks,
    and `share_of_seeds_rejecting` says for each alpha how often other seeds reject.

    `criteria`, `acceptance`, `warnings` and `provenance` are as in a `Scorecard`.
    """

    _VIEWS = "validation.report.notebook.campaign"

    basis: Basis
    metric: str | None
    alphas: tuple[float, ...]
    p_value: float
    verdict: dict[str, Verdict]
    statement: str
    reading: tuple[str, ...]
    tests: dict[str, Uniformity]
    as_published: dict[str, Uniformity]
    seed: int
    share_of_seeds_rejecting: dict[str, float]
    events: tuple[Event, ...]
    warnings: tuple[str, ...]
    provenance: dict[str, Any]
    criteria: Review | None = None

    @property
    def acceptance(self) -> Acceptance | None:
        """Whether the criteria are "met", "not met" or "undecided"; None without any."""
        return self.criteria.acceptance if self.criteria else None

    def to_dict(self) -> dict[str, Any]:
        """Return what campaign.json holds, as JSON values."""
        added = {
            "format_version": FORMAT_VERSION,
            "n_events": len(self.events),
            "acceptance": self.acceptance,
        }
        return {**added, **json_value(self)}

    def save(self, folder: str | os.PathLike[str]) -> Path:
        """Write campaign.json in `folder`, and return its path. Another campaign's report is removed."""
        folder = Path(folder)
        with updating(folder) as changes:
            put(changes, folder, CAMPAIGN, saved_campaign(self), joining=holds_campaign(folder, self))
        return folder / FILE_NAME

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> "Campaign":
        """Return the campaign that is saved at `path`, which is its folder or its campaign.json."""
        file = Path(path) / FILE_NAME if Path(path).is_dir() else Path(path)
        text = read_text(file)
        try:
            stored = json.loads(text)
            json.dumps(stored, allow_nan=False)  # Python reads NaN and Infinity, which JSON does not have
        except (ValueError, RecursionError) as error:
            raise InputError(f"{file}: is not valid JSON: {error}") from error
        version = stored.get("format_version") if isinstance(stored, dict) else None
        if isinstance(version, int) and version > FORMAT_VERSION:
            raise InputError(f"{file}: has format version {version}; upgrade radar-scorecard to read it")
        try:
            result = _ADAPTER.validate_python(stored)
        except ValidationError as error:
            fault = error.errors()[0]
            place = ".".join(map(str, fault["loc"])) or "top level"
            raise InputError(f"{file}: is not a saved campaign: {place}: {fault['msg']}") from error
        tests = (*result.tests.values(), *result.as_published.values())
        keys = [set(result.verdict), *(set(test.accepted) for test in tests)]
        if not result.alphas or any(found != set(map(alpha_key, result.alphas)) for found in keys):
            raise InputError(f"{file}: is not a saved campaign: its results do not match its alphas")
        known = set(result.tests) == set(TESTS[result.basis] if result.events else ())
        if not known or not set(result.as_published) <= set(AS_PUBLISHED):
            raise InputError(f"{file}: is not a saved campaign: its tests do not match its events")
        return result


_ADAPTER = TypeAdapter(Campaign)


def saved_campaign(result: Campaign) -> dict[str, bytes]:
    """The contents of campaign.json, by name."""
    return {FILE_NAME: (json.dumps(result.to_dict(), indent=1, allow_nan=False) + "\n").encode()}


def holds_campaign(folder: Path, result: Campaign) -> bool:
    """Whether the folder's campaign is this very result, whatever the words on its cover."""
    try:
        saved = Campaign.load(folder / FILE_NAME)
    except InputError:
        return False
    return replace(saved, provenance={}).to_dict() == replace(result, provenance={}).to_dict()
