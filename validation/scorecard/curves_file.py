"""curves.h5, which lies beside scorecard.json and holds what the figures draw."""

import hashlib
import io
from collections.abc import Mapping, Sequence
from dataclasses import fields
from pathlib import Path

import numpy as np

from validation.arrays import Floats
from validation.scorecard.parts import CurveSummary

NAME = "curves.h5"
FORMAT_VERSION = 1


def datasets(time: Floats | None, summaries: Sequence[CurveSummary]) -> dict[str, Floats]:
    """The file's arrays by path. Metrics go by position, since their names may hold any character."""
    parts = {f"{i}/{part}": values for i, one in enumerate(summaries) for part, values in vars(one).items()}
    return {path: values for path, values in {"time": time, **parts}.items() if values is not None}


def summary_of(arrays: Mapping[str, Floats], index: int) -> CurveSummary:
    """The curves of the metric at that position."""
    paths = {field.name: f"{index}/{field.name}" for field in fields(CurveSummary)}
    return CurveSummary(**{part: arrays[path] for part, path in paths.items() if path in arrays})


def digest(arrays: Mapping[str, Floats]) -> str:
    """The hash by which a scorecard knows its own curves."""
    found = hashlib.sha256()
    for name in sorted(arrays):
        found.update(np.ascontiguousarray(arrays[name], dtype="<f8").data)
    return found.hexdigest()


def content(arrays: Mapping[str, Floats]) -> bytes:
    """The file, built in memory because HDF5 does not recover well from a full disk."""
    import h5py  # scoring arrays does without it

    image = io.BytesIO()
    with h5py.File(image, "w") as file:
        file.attrs["format_version"] = FORMAT_VERSION
        file.update(arrays)
    return image.getvalue()


def read(path: Path, expected_digest: str | None) -> dict[str, Floats]:
    """The file's arrays; none if it is absent or was written for another scorecard."""
    if expected_digest is None or not path.exists():
        return {}
    from validation.files import hdf5

    with hdf5.reading_hdf5(path) as file:
        hdf5.check_version(file, FORMAT_VERSION)
        arrays = {name: hdf5.floats(hdf5.numeric(node)) for name, node in hdf5.datasets(file).items()}
    return arrays if digest(arrays) == expected_digest else {}
