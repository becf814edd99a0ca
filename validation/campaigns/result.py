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
    """One test event. Where the value is a scorecard's p-value, `runs_below` are the more extreme runs."""

    name: str
    observed: float
    n_runs: int
    runs_below: int
    runs_tied: int
    probability: float  # the randomised rank
    interpolated: float | None  # Smith's probability; None for p-values


@dataclass(frozen=True)
class Uniformity:
    """What one test of uniformity found."""

    statistic: float
    p_value: float  # of this test alone
    accepted: dict[str, tuple[float, float]]  # by alpha: the range of the statistic that is not rejected


@dataclass(frozen=True, repr=False)
class Campaign(Viewed):
    """Independent test events, pooled into one verdict for each alpha."""

    _VIEWS = "validation.report.notebook.campaign"

    basis: Basis
    metric: str | None  # whose mean over time is each event's value, where events are scorecards
    alphas: tuple[float, ...]  # ascending
    p_value: float
    verdict: dict[str, Verdict]  # by alpha_key
    statement: str  # the verdict at the smallest alpha, and what it does and does not mean
    reading: tuple[str, ...]  # how the simulation is wrong: "biased_low", "too_narrow" and the like
    tests: dict[str, Uniformity]  # on the randomised ranks; they share each alpha and give the verdict
    as_published: dict[str, Uniformity]  # on the interpolated probabilities, each at the whole alpha
    seed: int
    share_of_seeds_rejecting: dict[str, float]  # by alpha_key
    events: tuple[Event, ...]
    warnings: tuple[str, ...]
    provenance: dict[str, Any]
    criteria: Review | None = None

    @property
    def acceptance(self) -> Acceptance | None:
        """Whether the criteria are "met", "not met" or "undecided"; None without any."""
        return self.criteria.acceptance if self.criteria else None

    def to_dict(self) -> dict[str, Any]:
        """What campaign.json holds."""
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
        """Read a campaign.json, given the file or its folder."""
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
