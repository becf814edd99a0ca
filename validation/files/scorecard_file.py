"""A scorecard on disk: scorecard.json holds the results, and curves.h5 beside it what the figures draw."""

import hashlib
import io
import json
from collections.abc import Iterator, Mapping
from dataclasses import asdict, fields
from functools import cache
from itertools import product
from pathlib import Path
from typing import Any, get_type_hints

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.files.saving import replacing
from validation.files.text import read_text
from validation.procedures.registry import RESULTS
from validation.procedures.result import alpha_key, checked_alphas
from validation.scorecard import MeanRank, MetricScore, Scorecard, Sketch

FORMAT_VERSION = 1
RESULTS_FILE = "scorecard.json"
CURVES_FILE = "curves.h5"


def to_dict(card: Scorecard) -> dict[str, Any]:
    """The content of scorecard.json."""
    return {
        "format_version": FORMAT_VERSION,
        "n_runs": card.n_runs,
        "alphas": list(card.alphas),
        "p_value": card.p_value,
        "runs_more_extreme": card.runs_more_extreme,
        "runs_as_extreme": card.runs_as_extreme,
        "verdict": dict(card.verdict),
        "statement": card.statement,
        "diagnosis": [_plain(asdict(finding)) for finding in card.diagnosis],
        "warnings": list(card.warnings),
        "metric_order": list(card.metrics),  # a tool that sorts JSON keys must not reassign the curves
        "metrics": {name: _metric_dict(metric) for name, metric in card.metrics.items()},
        "not_compared": dict(card.not_compared),
        "correlation": _plain(np.round(card.correlation, 3).tolist()),
        "time_unit": card.time_unit,
        "epoch": card.epoch,
        "sensor": card.sensor,
        "band_alpha": card.band_alpha,
        "curves_sha256": _digest(dict(_arrays(card))) if card.sketches else None,
        "provenance": _plain(card.provenance),
    }


def save(card: Scorecard, folder: Path) -> Path:
    """Write both files, and return the path of scorecard.json."""
    import h5py

    path = folder / RESULTS_FILE
    with replacing(path) as partial:
        text = json.dumps(to_dict(card), indent=1, ensure_ascii=False, allow_nan=False)
        partial.write_text(text + "\n", encoding="utf-8")
        if card.sketches:
            # Built in memory, because HDF5 does not recover well from a full disk.
            image = io.BytesIO()
            with h5py.File(image, "w") as file:
                file.attrs["format_version"] = FORMAT_VERSION
                for name, values in _arrays(card):
                    file[name] = values
            with replacing(folder / CURVES_FILE) as partial_curves:
                partial_curves.write_bytes(image.getvalue())
    return path


def load(path: Path) -> Scorecard:
    """Read scorecard.json, or the one in a folder, with its curves if they lie beside it."""
    path = path / RESULTS_FILE if path.is_dir() else path
    try:
        stored = json.loads(read_text(path))
    except json.JSONDecodeError as error:
        raise InputError(f"{path}, line {error.lineno}: not a scorecard: {error.msg}") from error
    if not isinstance(stored, dict) or not {"format_version", "metrics"} <= stored.keys():
        raise InputError(f"{path}: not a scorecard: it has no format_version and metrics")
    if stored["format_version"] != FORMAT_VERSION:
        raise InputError(
            f"{path}: format version {stored['format_version']!r} is not one that this release reads "
            f"(up to {FORMAT_VERSION}); upgrade radar-scorecard"
        )
    arrays = _stored_curves(path.with_name(CURVES_FILE), stored.get("curves_sha256"))
    try:
        return _from_dict(stored, arrays)
    except (KeyError, TypeError, AttributeError, ValueError) as error:
        cause = f"the key {error} is missing" if isinstance(error, KeyError) else str(error)
        raise InputError(f"{path}: the scorecard is damaged: {cause}") from error


def _from_dict(stored: Mapping[str, Any], arrays: Mapping[str, Floats]) -> Scorecard:
    names = _typed(list[str], stored["metric_order"], "metric_order")
    if sorted(names) != sorted(stored["metrics"]):
        raise ValueError("metric_order does not list its metrics")
    converted: dict[str, Any] = {
        "metrics": {name: _metric_score(name, stored["metrics"][name]) for name in names},
        "correlation": np.array(stored["correlation"], dtype=float).reshape(len(names), len(names)),
        "time": arrays.get("time"),
        "sketches": {name: _sketch(arrays, index) for index, name in enumerate(names) if arrays},
    }
    kinds = {key: kind for key, kind in get_type_hints(Scorecard).items() if key not in converted}
    card = Scorecard(**{key: _typed(kind, stored[key], key) for key, kind in kinds.items()}, **converted)
    if card.alphas != checked_alphas(card.alphas) or set(card.verdict) != set(map(alpha_key, card.alphas)):
        raise ValueError("its alphas and its verdicts do not match")
    ranked = 1 + card.runs_more_extreme + card.runs_as_extreme
    if (
        not names
        or not 1 <= ranked <= card.n_runs + 1
        or abs(card.p_value * (card.n_runs + 1) - ranked) > 1e-6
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
    plain: dict[str, Any] = _plain({**described, **results})
    return plain


def _metric_score(name: str, stored: Mapping[str, Any]) -> MetricScore:
    def part(key: str, kind: Any) -> Any:
        return _typed(kind, stored[key], f"metrics.{name}.{key}")

    results = {method: part(method, kind) for method, kind in RESULTS.items() if method in (*stored, "exact")}
    counts = part("n_samples", int), part("n_runs", int)
    return MetricScore(part("unit", str | None), *counts, part("mean", MeanRank), results)


def _plain(value: Any) -> Any:
    """A value made of strict JSON types alone, with null for numbers that are not finite."""
    if isinstance(value, Mapping):
        return {str(key): _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, np.generic):
        value = value.item()
    return None if isinstance(value, float) and not np.isfinite(value) else value


def _arrays(card: Scorecard) -> Iterator[tuple[str, Floats]]:
    """The datasets of curves.h5. Metrics go by position, since their names may hold any character."""
    if card.time is not None:
        yield "time", card.time
    for index, name in enumerate(card.metrics):
        for part, values in vars(card.sketches[name]).items():
            if values is not None:
                yield f"{index}/{part}", values


def _sketch(arrays: Mapping[str, Floats], index: int) -> Sketch:
    keys = {field.name: f"{index}/{field.name}" for field in fields(Sketch)}
    return Sketch(**{part: arrays[key] for part, key in keys.items() if key in arrays})


def _digest(arrays: Mapping[str, Floats]) -> str:
    digest = hashlib.sha256()
    for name in sorted(arrays):
        digest.update(np.ascontiguousarray(arrays[name], dtype="<f8").data)
    return digest.hexdigest()


def _stored_curves(path: Path, digest: str | None) -> dict[str, Floats]:
    """The datasets of curves.h5; none if it is absent or was written for another scorecard."""
    if digest is None or not path.exists():
        return {}
    from validation.files import hdf5

    with hdf5.reading_hdf5(path) as file:
        hdf5.check_version(file, FORMAT_VERSION)
        arrays = {name: hdf5.floats(hdf5.numeric(node)) for name, node in hdf5.datasets(file).items()}
    return arrays if _digest(arrays) == digest else {}
