"""Opening HDF5 files safely, and what our own two kinds of them share."""

import io
from collections.abc import Iterator
from contextlib import contextmanager
from math import prod
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.files.limits import check_bytes, check_count, check_values
from validation.files.text import opened

SIGNATURE = b"\x89HDF\r\n\x1a\n"
STORED_FLOAT = np.dtype("<f8")

_MAX_DEPTH = 32


@contextmanager
def reading_hdf5(path: Path, *, locking: bool | None = None) -> Iterator[Any]:
    """An HDF5 file open for reading. Any failure of the library inside the block becomes an InputError."""
    with opened(path):
        pass
    try:
        with h5py.File(path, "r", locking=locking) as file:
            yield file
    except InputError:
        raise
    except (OSError, RuntimeError, KeyError, ValueError, TypeError) as error:
        raise InputError(f"{path}: {_cause(error)}") from error


def _cause(error: Exception) -> str:
    text = str(error).lower()
    if "truncated file" in text:
        return "is truncated: it was not copied or written to the end; copy or make it again"
    if "unable to lock" in text or "already open" in text:
        return "is locked by a program that is writing it; close it there, or wait for it to finish"
    if "signature not found" in text:
        return "is not an HDF5 file, or is empty or truncated"
    if "version" in text:
        return f"is damaged, or in a newer HDF5 format than h5py {h5py.__version__} reads ({error})"
    if "plugin" in text or "required filter" in text:
        return "is compressed with a filter that is not installed; save it uncompressed or with gzip"
    return f"is damaged and cannot be read ({error})"


def member(group: Any, name: str) -> Any:
    """The dataset or group at `name`, or None. Nothing that leads to another file is followed."""
    path, node = group.file.filename, group
    steps, links = name.split("/"), 0
    while steps:
        step = steps.pop(0)
        if step in ("", "."):
            continue
        link = node.get(step, getlink=True) if isinstance(node, h5py.Group) else None
        if link is None:
            return None
        if isinstance(link, h5py.HardLink):
            node = node[step]
        elif isinstance(link, h5py.SoftLink) and links < _MAX_DEPTH:
            # Walked here, step by step, because the library would follow an external link on the way.
            node = node.file if link.path.startswith("/") else node
            steps, links = link.path.split("/") + steps, links + 1
        else:
            kind = (
                "a loop of links"
                if isinstance(link, h5py.SoftLink)
                else "an external link, which is never followed"
            )
            raise InputError(f"{path}: {name} is {kind}; copy the data into the file")
    if isinstance(node, h5py.Dataset) and (node.is_virtual or node.external):
        raise InputError(
            f"{path}: {name} keeps its values in external files, which are never read; copy them in"
        )
    return node


def datasets(group: Any) -> dict[str, Any]:
    """Every dataset under a group, by path, in the order stored. MATLAB's bookkeeping is left out."""
    found, seen, count = {}, {group.id}, 0
    pending = [("", group)]
    for prefix, parent in pending:
        check_count(count := count + len(parent), "datasets", group.file.filename)
        for name in parent:
            node = None if name in ("#refs#", "#subsystem#") else member(parent, name)
            if isinstance(node, h5py.Dataset):
                found[prefix + name] = node
            elif isinstance(node, h5py.Group) and node.id not in seen:
                seen.add(node.id)
                pending.append((f"{prefix}{name}/", node))
    return found


def numeric(node: Any, values_per_step: int = 1) -> Any:
    """`node`, once it is seen to be a dataset of real numbers within the size limits."""
    if not isinstance(node, h5py.Dataset) or node.shape is None or node.dtype.kind not in "fiub":
        raise InputError(f"{node.file.filename}: {node.name} must be a dataset of real numbers")
    return within_limits(node, values_per_step)


def within_limits(dataset: Any, values_per_step: int = 1) -> Any:
    """`dataset`, once it is seen to be small enough to read. A small file can declare a huge one."""
    place, size = f"{dataset.file.filename}: {dataset.name}", prod(dataset.shape or ())
    check_values(dataset.shape or () if values_per_step == 1 else (size // values_per_step,), place)
    check_bytes(size // values_per_step * dataset.dtype.itemsize, place)
    return in_small_chunks(dataset)


def in_small_chunks(dataset: Any) -> Any:
    """`dataset`, once it is seen that a part of it can be read within the limits."""
    place = f"{dataset.file.filename}: {dataset.name}, one chunk"
    check_bytes(prod(dataset.chunks or ()) * dataset.dtype.itemsize, place)
    return dataset


def floats(dataset: Any, rows: slice | tuple[()] = ()) -> Floats:
    """A numeric dataset, or some of its rows, in double precision."""
    return np.asarray(dataset[rows], dtype=np.float64)


def attribute(node: Any, *names: str) -> Any:
    """The first of these attributes that is there, as a JSON value however it was stored; else None."""
    value = next((node.attrs[name] for name in names if name in node.attrs), None)
    return _attribute_value(value)


def _attribute_value(value: Any) -> Any:
    if isinstance(value, np.ndarray):
        items = [_attribute_value(item) for item in value.ravel()[:100]]
        return items[0] if len(items) == 1 else items
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, str):
        value = value.encode("utf-8", "surrogateescape")
    if isinstance(value, bytes):
        try:
            return value.decode().rstrip("\0")
        except UnicodeError:
            return value.decode("latin-1").rstrip("\0")
    return value if isinstance(value, int) or (isinstance(value, float) and np.isfinite(value)) else None


def check_version(file: Any, newest: int) -> None:
    """Refuse a file of ours that a later release wrote."""
    version = attribute(file, "format_version")
    try:
        known = version is None or 1 <= float(version) < newest + 1
    except (TypeError, ValueError):
        known = False
    if not known:
        raise InputError(
            f"{file.filename}: has format_version {version}, but this release reads up to {newest}; "
            "upgrade radar-scorecard to read a newer file"
        )


class _PatientFile(io.FileIO):
    """Keeps a failed write from the library, which cannot close a file cleanly after one."""

    failure: OSError | None = None

    def write(self, data: Any) -> int:
        rest = whole = memoryview(data).cast("B")
        try:
            while rest:
                rest = rest[super().write(rest) :]
        except OSError as error:
            self.failure = OSError(*error.args)
        return len(whole)

    def truncate(self, size: int | None = None) -> int:
        try:
            return super().truncate(size)
        except OSError as error:
            self.failure = OSError(*error.args)
            return size or 0


@contextmanager
def creating_hdf5(path: Path) -> Iterator[Any]:
    """A new HDF5 file. A full disk raises a plain OSError when the block ends."""
    with _PatientFile(path, "w+") as raw:
        try:
            with h5py.File(raw, "w", track_order=True) as file:
                yield file
        finally:
            if raw.failure:
                raise raw.failure


def reserve(group: Any, name: str, shape: tuple[int, ...], dtype: Any = STORED_FLOAT) -> Any:
    """A contiguous dataset whose place in the file is fixed at once, to be filled by plain writes.

    Plain writes are quicker than the library's, fail cleanly on a full disk, and never touch the file's
    structure, so a job that is killed leaves a file that still opens.
    """
    properties = h5py.h5p.create(h5py.h5p.DATASET_CREATE)
    properties.set_alloc_time(h5py.h5d.ALLOC_TIME_EARLY)
    return group.create_dataset(name, shape, dtype, dcpl=properties, fill_time="never")
