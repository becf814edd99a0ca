"""The result of scoring, and its form in scorecard.json. Every table, picture and report is a view of it."""

import hashlib
import json
from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cache
from itertools import product
from os import PathLike
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from validation.acceptance.judging import Acceptance, Review
from validation.acceptance.sizes import Size
from validation.arrays import Floats
from validation.errors import InputError
from validation.files.json_file import json_value
from validation.files.results import Files, Holding, put, updating
from validation.files.text import read_text
from validation.files.transaction import Transaction
from validation.scorecard import curves_file
from validation.scorecard.finding import Finding
from validation.scorecard.folder import SCORECARD
from validation.scorecard.parts import RESULTS, CurveSummary, MeanRank, MetricScore
from validation.series.channels import Sensor
from validation.significance import Verdict, alpha_key, checked_alphas
from validation.verdict.approximate import Approximate
from validation.viewing import Viewed

FORMAT_VERSION = 2  # for several observed runs; a card of one is still written as version 1
RESULTS_FILE = SCORECARD.record
_ADDED_KEYS: dict[str, Any] = {  # which the first release did not write
    "runs_by_imputation": 0,
    "n_observed": 1,
    "n_splits": None,
    "approximate": None,
    "primary": [],
    "unobserved": {},
    "sorted_runs": [],
    "criteria": None,
}


@dataclass(frozen=True, repr=False)
class Scorecard(Viewed):
    """An ensemble judged against one or more observed runs, as `score` returns it.

    `verdict` holds a word for each of the ascending `alphas`, under a key that is text, as in
    `card.verdict["0.01"]`:

    - "inconsistent" means that `p_value`, the exact test's for all metrics together, is at most alpha.
    - "consistent" means that there is no evidence against the simulation, which is not proof that it is
      right.
    - "inconclusive" means that the test could not fairly decide, most often because the runs are too few.

    `statement` gives the verdict at the smallest alpha in words, with what it does and does not mean.
    `n_runs` and `n_observed` count the simulated and the observed runs. Where they are too few to reach every
    alpha, `approximate` may hold an `Approximate` p-value; otherwise it is None.

    `metrics` holds a `MetricScore` for each metric by name, and `not_compared` says by name why any other was
    left out. `diagnosis` holds a `Finding` for each difference behind a rejection, clearest first. `criteria`
    is the `Review` of the tolerances and `acceptance` its outcome; both are None if no criteria were given.

    `warnings` are sentences to read before relying on the result. `provenance` records the inputs, the
    settings and the versions of the software. `to_dict` gives these and further details, under the keys that
    docs/file-formats.md explains.
    """

    _VIEWS = "validation.report.notebook.scorecard"

    n_runs: int
    alphas: tuple[float, ...]
    p_value: float
    runs_more_extreme: int
    runs_as_extreme: int  # tied with the observation: p = (1 + more + tied) / (rivals + 1)
    verdict: Mapping[str, Verdict]
    statement: str
    metrics: Mapping[str, MetricScore]
    diagnosis: tuple[Finding, ...]
    not_compared: Mapping[str, str]
    warnings: tuple[str, ...]
    correlation: Floats  # (metrics, metrics): between the runs' rank scores, averaged over time
    time_unit: str
    epoch: str | None
    sensor: Sensor | None
    band_alpha: float | None
    provenance: Mapping[str, Any]
    time: Floats | None = None
    sketches: Mapping[str, CurveSummary] = field(default_factory=dict)  # by metric
    runs_by_imputation: int = 0  # of the runs counted in p, those that count only through an imputed score
    n_observed: int = 1
    n_splits: int | None = None  # for several observed runs; the other splits then take the runs' place in p
    approximate: Approximate | None = None
    primary: tuple[str, ...] = ()
    unobserved: Mapping[str, float] = field(default_factory=dict)  # metric -> share of the simulated span
    sorted_runs: tuple[str, ...] = ()  # the metrics whose runs are evidently percentiles
    criteria: Review | None = None
    geometry: Floats | None = None  # (times, 3): an observed track's range and angles

    @property
    def acceptance(self) -> Acceptance | None:
        """Whether the criteria are "met", "not met" or "undecided"; None without any."""
        return self.criteria.acceptance if self.criteria else None

    @property
    def n_rivals(self) -> int:
        """How many runs, or other splits, the observation was ranked among."""
        return self.n_runs if self.n_splits is None else self.n_splits - 1

    def to_dict(self) -> dict[str, Any]:
        """Return what scorecard.json holds: strict JSON values, with None for what is unknown.

        Each procedure's figures for a metric are under `["metrics"][name][method]`.
        """
        content = {
            "format_version": 1 if self.n_observed == 1 else FORMAT_VERSION,
            "n_runs": self.n_runs,
            "n_observed": self.n_observed,
            "n_splits": self.n_splits,
            "alphas": self.alphas,
            "p_value": self.p_value,
            "runs_more_extreme": self.runs_more_extreme,
            "runs_as_extreme": self.runs_as_extreme,
            "runs_by_imputation": self.runs_by_imputation,
            "verdict": self.verdict,
            "statement": self.statement,
            "acceptance": self.acceptance,
            "criteria": self.criteria,
            "approximate": self.approximate,
            "primary": self.primary,
            "unobserved": self.unobserved,
            "sorted_runs": self.sorted_runs,
            "diagnosis": self.diagnosis,
            "warnings": self.warnings,
            "metric_order": list(self.metrics),  # a tool that sorts JSON keys must not reassign the curves
            "metrics": {
                name: _metric_dict(metric) | {"acceptance": self.criteria and self.criteria.of_metric(name)}
                for name, metric in self.metrics.items()
            },
            "not_compared": self.not_compared,
            "correlation": np.round(self.correlation, 3),
            "time_unit": self.time_unit,
            "epoch": self.epoch,
            "sensor": self.sensor,
            "band_alpha": self.band_alpha,
            "curves_sha256": curves_file.digest(self._curves()) if self.sketches else None,
            "provenance": self.provenance,
        }
        return dict(json_value(content))

    def save(self, folder: str | PathLike[str]) -> Path:
        """Write scorecard.json and curves.h5 into `folder`, and return the path of the former.

        The folder is made if need be. Any other scorecard that was there is replaced, and its report is
        removed. `write_results` saves a card together with its report.

        >>> import validation
        >>> card = validation.score("data/sample/simulated.csv", "data/sample/observed.csv")
        >>> card.save("saved").name
        'scorecard.json'
        >>> validation.Scorecard.load("saved").verdict == card.verdict
        True
        """
        with updating(Path(folder)) as changes:
            put_scorecard(changes, Path(folder), self, saved_scorecard(self))
        return Path(folder, RESULTS_FILE)

    @staticmethod
    def load(path: str | PathLike[str]) -> "Scorecard":
        """Return the scorecard that is saved at `path`, which is its folder or its JSON file.

        The curves for its figures are read from curves.h5, if that lies beside it.
        """
        path = Path(path, RESULTS_FILE) if Path(path).is_dir() else Path(path)
        try:
            stored = json.loads(read_text(path))
        except json.JSONDecodeError as error:
            raise InputError(f"{path}, line {error.lineno}: not a scorecard: {error.msg}") from error
        if not isinstance(stored, dict) or not {"format_version", "metrics"} <= stored.keys():
            raise InputError(f"{path}: not a scorecard: it has no format_version and metrics")
        if stored["format_version"] not in range(1, FORMAT_VERSION + 1):
            raise InputError(
                f"{path}: format version {stored['format_version']!r} is not one that this release reads "
                f"(up to {FORMAT_VERSION}); upgrade radar-scorecard"
            )
        arrays = curves_file.read(path.with_name(curves_file.NAME), stored.get("curves_sha256"))
        try:
            return _from_dict(_ADDED_KEYS | stored, arrays)
        except (KeyError, TypeError, AttributeError, ValueError) as error:
            cause = f"the key {error} is missing" if isinstance(error, KeyError) else str(error)
            raise InputError(f"{path}: the scorecard is damaged: {cause}") from error

    def _curves(self) -> dict[str, Floats]:
        curves = curves_file.datasets(self.time, [self.sketches[name] for name in self.metrics])
        return curves if self.geometry is None else curves | {"geometry": self.geometry}


def saved_scorecard(card: Scorecard) -> dict[str, bytes]:
    """The contents of scorecard.json and curves.h5, by name."""
    text = json.dumps(card.to_dict(), indent=1, ensure_ascii=False, allow_nan=False) + "\n"
    curves = {curves_file.NAME: curves_file.content(card._curves())} if card.sketches else {}
    return {RESULTS_FILE: text.encode(), **curves}


def put_scorecard(changes: Transaction, folder: Path, card: Scorecard, files: Files) -> None:
    """Add files of `card` to a folder. Those of another scorecard go, and a saved one is replaced by it."""
    same = holds_scorecard(folder, card)
    if not same and RESULTS_FILE not in files and (folder / RESULTS_FILE).exists():
        files = {**files, **saved_scorecard(card)}
    whole = bool(card.sketches) and {RESULTS_FILE, "report.html"} <= files.keys()
    put(changes, folder, SCORECARD, files, joining=same and not whole, subject=_subject(card))


def holds_scorecard(folder: Path, card: Scorecard) -> bool:
    """Whether the folder's scorecard, or else its report, is of this very result."""
    try:
        return _subject(Scorecard.load(folder / RESULTS_FILE)) == _subject(card)
    except InputError:
        return Holding.of(folder, SCORECARD).subject == _subject(card)


def _subject(card: Scorecard) -> str:
    """A hash of the findings. The words on the cover may differ, and the curves may have been lost."""
    findings = replace(card, provenance={}, sketches={}).to_dict()
    return hashlib.sha256(json.dumps(findings, sort_keys=True).encode()).hexdigest()


def _from_dict(stored: Mapping[str, Any], arrays: Mapping[str, Floats]) -> Scorecard:
    names = _typed(list[str], stored["metric_order"], "metric_order")
    if sorted(names) != sorted(stored["metrics"]):
        raise ValueError("metric_order does not list its metrics")
    converted: dict[str, Any] = {
        "metrics": {name: _metric_score(name, stored["metrics"][name]) for name in names},
        "correlation": np.array(stored["correlation"], dtype=float).reshape(len(names), len(names)),
        "time": arrays.get("time"),
        "geometry": arrays.get("geometry"),
        "sketches": {
            name: curves_file.summary_of(arrays, index) for index, name in enumerate(names) if arrays
        },
    }
    kinds = {key: kind for key, kind in get_type_hints(Scorecard).items() if key not in converted}
    card = Scorecard(**{key: _typed(kind, stored[key], key) for key, kind in kinds.items()}, **converted)
    if card.alphas != checked_alphas(card.alphas) or set(card.verdict) != set(map(alpha_key, card.alphas)):
        raise ValueError("its alphas and its verdicts do not match")
    ranked = 1 + card.runs_more_extreme + card.runs_as_extreme
    if (
        not names
        or not 1 <= ranked <= card.n_rivals + 1
        or abs(card.p_value * (card.n_rivals + 1) - ranked) > 1e-6
    ):
        raise ValueError("its p_value does not follow from its metrics and counts of runs")
    for metric in card.metrics.values():
        for result, alpha in product(metric.results.values(), card.alphas):
            result.rejects(alpha), result.cell(alpha)  # KeyError if it was scored at other alphas
    return card


def _typed(kind: Any, value: object, place: str) -> Any:
    """A JSON value as the type that the scorecard declares for it."""
    from pydantic import ValidationError

    try:
        return _adapter(kind).validate_python(value)
    except ValidationError as error:
        fault = error.errors()[0]
        raise ValueError(f"{'.'.join(map(str, (place, *fault['loc'])))}: {fault['msg']}") from None


@cache
def _adapter(kind: Any) -> Any:
    from pydantic import TypeAdapter

    return TypeAdapter(kind)


def _metric_dict(metric: MetricScore) -> dict[str, Any]:
    described = asdict(metric)
    results = described.pop("results")
    return described | dict(results)


def _metric_score(name: str, stored: Mapping[str, Any]) -> MetricScore:
    def part(key: str, kind: Any) -> Any:
        return _typed(kind, stored[key], f"metrics.{name}.{key}")

    results = {method: part(method, kind) for method, kind in RESULTS.items() if method in (*stored, "exact")}
    counts = part("n_samples", int), part("n_runs", int)
    added = {
        key: part(key, kind) for key, kind in (("size", Size | None), ("reason", str | None)) if key in stored
    }
    return MetricScore(part("unit", str | None), *counts, part("mean", MeanRank), results, **added)
