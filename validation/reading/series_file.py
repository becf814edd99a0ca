"""The series file: /time and /metrics/<name>, each runs x times. See docs/file-formats.md."""

from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from validation.errors import InputError
from validation.files import hdf5
from validation.files.saving import refuse_existing, replacing, require_space
from validation.reading.formats.kinds import read_variables
from validation.reading.options import ReadOptions, Role
from validation.reading.variables.arrangement import variable_series
from validation.series.reading import LeftOut
from validation.series.series import Series, noted
from validation.tracks.file.description import Description, describe_file

FORMAT = "radar-scorecard series"
FORMAT_VERSION = 1
SHIFTS = "time_shift"


def is_series_file(file: Any) -> bool:
    """Whether an open HDF5 file says that it is a series file, or is laid out as one."""
    laid_out = hasattr(hdf5.member(file, "metrics"), "keys") and hdf5.member(file, "time") is not None
    return laid_out or hdf5.attribute(file, "format") == FORMAT


def read_series_file(path: Path, options: ReadOptions, role: Role) -> Series:
    """A series file. The metrics of a large one are read one at a time."""
    with hdf5.reading_hdf5(path) as file:
        hdf5.check_version(file, FORMAT_VERSION)
        stored = describe_file(file)
    variables = read_variables(path) or {}
    metrics = [name for name in variables if name.startswith("metrics/")]
    if not metrics or "time" not in variables:
        raise InputError(f"{path}: a series file needs /time and at least one dataset under /metrics")
    n_times = int(np.prod(variables["time"].shape))
    transposed = all(variables[name].shape[-1:] != (n_times,) for name in metrics)
    idle = set() if options.time_column in (None, "time") else {"time_column"}
    options = replace(
        options,
        time_column="time",
        variables=options.variables or ("metrics/*",),
        run_axis=options.run_axis or (None if transposed else "rows"),
    )
    series = variable_series(
        {name: variables[name] for name in ("time", *metrics)}, str(path), options, role, grouped=False
    )
    others = (name for name in variables if name not in ("time", SHIFTS) and not name.startswith("metrics/"))
    series = noted(series, LeftOut.named("variable", others, "not being under /metrics"))
    return replace(
        series,
        reading=replace(series.reading, runs_from="", time_from="", obeyed=series.reading.obeyed - idle),
        epoch=series.epoch or stored.epoch,
        sensor=stored.sensor,
        time_shifts=variables[SHIFTS].read() if SHIFTS in variables else series.time_shifts,
        unavailable=stored.unavailable,
        warnings=(*stored.warnings, *series.warnings),
        source=stored.provenance,
    )


def write_series(path: Path | str, series: Series, *, force: bool = False) -> None:
    """Save a series, one metric at a time. An existing file is replaced only with `force`."""
    path = Path(path)
    refuse_existing(path, force=force)
    if not series.metrics:
        raise InputError(f"{path}: there are no metrics to write")
    for name in series.metrics:
        if "/" in name or name in ("", "."):
            raise InputError(f"{path}: the metric name {name!r} cannot be stored in HDF5; rename it")
    shape = next(iter(series.metrics.values())).shape
    require_space(path, 8 * len(series.metrics) * shape[0] * shape[1])
    provenance = {key: value for key, value in series.source.items() if key not in ("file", "sha256")}
    made_from = {key: series.source[key] for key in ("file", "sha256") if key in series.source}
    provenance["made_from"] = made_from or None
    description = Description(series.sensor, series.epoch, series.unavailable, series.warnings, provenance)
    with replacing(path) as partial:
        with hdf5.creating_hdf5(partial) as file:
            description.write(file, format=FORMAT, format_version=FORMAT_VERSION)
            file.create_dataset("time", data=series.time, dtype=hdf5.STORED_FLOAT).attrs["units"] = (
                series.time_unit
            )
            if series.time_shifts is not None:
                file.create_dataset(SHIFTS, data=series.time_shifts, dtype=hdf5.STORED_FLOAT)
            group, offsets = file.create_group("metrics", track_order=True), {}
            for name in series.metrics:
                dataset = hdf5.reserve(group, name, shape)
                dataset.attrs["units"] = series.units.get(name, "")
                offsets[name] = dataset.id.get_offset()
        with partial.open("r+b") as raw:
            for name, offset in offsets.items():
                values = np.ascontiguousarray(series.metrics[name], dtype=hdf5.STORED_FLOAT)
                if values.shape != (shape[0], len(series.time)):
                    raise InputError(
                        f"{path}: {name!r} has shape {values.shape}, not {(shape[0], len(series.time))}"
                    )
                raw.seek(offset)
                raw.write(values.data)
