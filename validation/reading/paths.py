"""Any supported file, folder or pattern as a `Series`."""

import glob
import hashlib
import os
import threading
from collections.abc import Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path
from typing import get_args

from validation.errors import InputError
from validation.files import hdf5
from validation.files.foreign import refuse_foreign
from validation.files.text import sha256
from validation.progress import Progress, unreported
from validation.reading.formats.kinds import kind_of, read_variables
from validation.reading.joining import join_runs
from validation.reading.options import ALL_RUNS, ReadOptions, Role, unused
from validation.reading.series_file import is_series_file, read_series_file
from validation.reading.table.arrangement import table_series
from validation.reading.table.of_arrays import as_table
from validation.reading.track_files import series_of_stored, tracks_among
from validation.reading.variables.arrangement import variable_series
from validation.series.reading import LeftOut
from validation.series.series import Series, mapped, noted
from validation.tables import naming
from validation.tables.table import read_table
from validation.tracks.file.reader import TrackFile, is_track_file
from validation.tracks.truth_error import SOURCE_KEY, TruthError
from validation.wording import quoted

_SUFFIXES = {
    *(".csv", ".tsv", ".tab", ".txt", ".dat", ".rdb", ".gz", ".xlsx", ".parquet"),
    *(".npy", ".npz", ".mat", ".h5", ".hdf5", ".nc", ".nc4", ".cdf"),
}


def read_series(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    options: ReadOptions | None = None,
    *,
    role: Role = "simulated",
    other: Series | None = None,
    progress: Progress = unreported,
) -> Series:
    """Read runs or an observation from any supported file, and return a `Series`.

    `path` is a table, workbook, array file, series file or track file. It may also be a folder, a pattern or
    a list of files, which then hold one run each.

    `options` are `ReadOptions`; by default the layout is worked out from the file. One set of options may
    serve both sides, so an option that has nothing to act on here gives a warning, where the commands refuse
    one that acts on neither.

    `role` is "simulated", the default, or "observed". It matters in a table without a run column, where a
    simulation's columns are runs and an observation's are metrics. `other` is the `Series` that this one will
    be scored with, if it is at hand. Its length can show which axis of an array is time, and its own file is
    not taken for a run in a folder. `progress`, if given, is called with the files, or a track file's runs,
    that are done and the number in all.

    >>> import validation
    >>> runs = validation.read_series("data/sample/simulated.csv")
    >>> runs
    <Series: pe, tp, dz1, SNR, RCS; 59 times from 10 to 590 s>
    >>> runs.metrics["RCS"].shape, runs.units["RCS"]
    ((99, 59), 'dBsm')
    >>> validation.read_series("data/sample/observed.csv", role="observed").metrics["RCS"].shape
    (1, 59)
    """
    options = options or ReadOptions()
    if not isinstance(options, ReadOptions):
        raise InputError(f"the options are a {type(options).__name__}; give validation.ReadOptions(...)")
    if role not in get_args(Role):
        raise InputError(f"the role is {role!r}; give 'simulated' or 'observed'")
    series = read_side(path, options, role, other, progress)
    idle = [
        f"The option {name} was not used: it needs {needs}."
        for name, needs in unused(options, series.reading).items()
    ]
    return replace(series, warnings=(*series.warnings, *idle))


def read_side(
    path: str | os.PathLike[str] | Sequence[str | os.PathLike[str]],
    options: ReadOptions,
    role: Role,
    other: Series | None = None,
    progress: Progress = unreported,
    truth_error: TruthError | None = None,
) -> Series:
    """`read_series` for a caller that sees to the unused options itself. Tracks get the `truth_error`."""
    paths = [Path(one).expanduser() for one in ([path] if isinstance(path, str | os.PathLike) else path)]
    if not paths:
        raise InputError("the list of files is empty")
    path = paths[0]
    n_times = len(other.time) if other else None
    if len(paths) > 1 or path.is_dir() or (not path.exists() and glob.escape(str(path)) != str(path)):
        files = [file for one in paths for file in ([one] if one.is_file() else files_of(one))]
        not_runs = _not_runs(files) if role == "simulated" and not path.is_file() else []
        files = [file for file in files if file not in not_runs]
        passed_over = {entry for one in paths if one.is_dir() for entry in one.iterdir()} - {
            *files,
            *not_runs,
        }
        names = sorted((entry.name for entry in passed_over), key=naming.natural_order)
        series = _read_many(files, options, role, other, progress, truth_error)
        series = noted(
            series,
            LeftOut.named("file", names, "not being named as data files are"),
            LeftOut.named(
                "file", (f.name for f in not_runs), "not being named like the runs", surprising=True
            ),
        )
        return _one_run(series, options.run, str(path))
    over = threading.Event()
    with ThreadPoolExecutor(1) as pool:  # hashing a large file takes as long as reading it
        try:
            digest = pool.submit(sha256, path, over)
            series = _read_file(path, options, role, n_times, progress, truth_error)
            return replace(series, source={**series.source, "file": path.name, "sha256": digest.result()})
        finally:
            over.set()


def _not_runs(files: list[Path]) -> list[Path]:
    """Files called mean, observed and the like, which lie among the runs."""
    keys = {file: naming.key_of(file.name.partition(".")[0]) for file in files}
    found = [file for file, key in keys.items() if naming.names_summary(key) or naming.names_observation(key)]
    return found if len(found) < len(files) else []


def _read_file(
    path: Path,
    options: ReadOptions,
    role: Role,
    n_times: int | None,
    progress: Progress | None,
    truth_error: TruthError | None,
) -> Series:
    """One file. No `progress` means that it is one run of many."""
    kind = kind_of(path)
    if options.run == ALL_RUNS:  # the file is laid out as an ensemble is
        role = "simulated"
    if kind == "table":
        series = table_series(read_table(path, options), options, role, n_times, one_run=progress is None)
        return _one_run(series, options.run, str(path))
    if kind == "hdf5":
        with hdf5.reading_hdf5(path) as file:
            ours = is_series_file(file)
            tracks = is_track_file(file) and ("format" in file.attrs or not options.variables)
        if ours:
            return _one_run(read_series_file(path, options, role), options.run, str(path))
        if tracks:
            return _read_tracks(
                replace(TrackFile.open(path), truth_error=truth_error), options, progress or unreported
            )
    variables = read_variables(path) or {}
    if not options.variables and (stored := tracks_among(variables, path, kind)):
        return _one_run(series_of_stored(*stored, path, truth_error), options.run, str(path))
    if table := as_table(variables, str(path), options):
        series = table_series(table, options, role, n_times, one_run=progress is None)
        return _one_run(series, options.run, str(path))
    series = variable_series(variables, str(path), options, role if progress else "observed", n_times)
    return _one_run(series, options.run, str(path))


def _read_tracks(file: TrackFile, options: ReadOptions, progress: Progress) -> Series:
    path = file.path
    if options.run in (None, ALL_RUNS):
        return _one_run(file.series(progress=progress), options.run, str(path))
    run = _run_index(options.run, (), file.layout.n_runs, str(path))
    series = noted(file.series(range(run, run + 1)), _other_runs(run, (), file.layout.n_runs))
    return replace(series, source={**series.source, "run": str(options.run)})


def _one_run(series: Series, wanted: str | None, place: str) -> Series:
    if wanted is None:
        return series
    if wanted == ALL_RUNS and ALL_RUNS not in series.runs:
        return replace(series, source={**series.source, "run": ALL_RUNS})
    count = len(next(iter(series.metrics.values())))
    if count == 1 and not series.runs and not str(wanted).isdecimal():
        return series  # a column was picked by this name
    run = _run_index(wanted, series.runs, count, place)
    metrics = mapped(series.metrics, series.metrics, lambda name: series.metrics[name][run : run + 1].copy())
    shifts = None if series.time_shifts is None else series.time_shifts[run : run + 1]
    source = {**series.source, "run": str(wanted)}
    series = noted(series, _other_runs(run, series.runs, count))
    return replace(
        series, metrics=metrics, runs=series.runs[run : run + 1], source=source, time_shifts=shifts
    )


def _other_runs(run: int, labels: tuple[str, ...], count: int) -> LeftOut:
    others, reason = [other for other in range(count) if other != run], "not being the chosen run"
    if labels:
        return LeftOut.named("run", (labels[other] for other in others), reason)
    return LeftOut.numbered("run", others, reason)


def _run_index(wanted: str, labels: tuple[str, ...], count: int, place: str) -> int:
    """A run by its name or the number in its name; by its position from 0 only where runs have no names."""
    wanted = str(wanted).strip()
    names = [label.casefold() for label in labels or map(str, range(count))]
    found = [run for run, name in enumerate(names) if name == wanted.casefold()]
    if not found and wanted.isdecimal():
        found = [
            run
            for run, name in enumerate(names)
            if naming.natural_order(Path(name).stem)[1::2] == [int(wanted)]
        ]
    if len(found) != 1:
        known = quoted(labels) if labels else f"0 to {count - 1}"
        raise InputError(f"{place}: has no run {wanted!r}; its runs are {known}")
    return found[0]


def _read_many(
    files: list[Path],
    options: ReadOptions,
    role: Role,
    other: Series | None,
    progress: Progress,
    truth_error: TruthError | None,
) -> Series:
    files = sorted({file.absolute() for file in files}, key=lambda file: naming.natural_order(str(file)))
    root = Path(os.path.commonpath([file.parent for file in files]))
    parts, digest, copies = {}, hashlib.sha256(), []
    for done, file in enumerate(files, 1):
        label = file.relative_to(root).as_posix()
        part = _read_file(
            file, replace(options, run=None), role, len(other.time) if other else None, None, truth_error
        )
        checksum = sha256(file)
        if (
            other
            and len(files) > 1
            and (file.name, checksum) == (other.source.get("file"), other.source.get("sha256"))
        ):
            copies.append(label)
            continue
        parts[label] = part
        digest.update(f"{checksum}\n".encode())
        progress(done, len(files))
    if not parts:
        raise InputError(f"{root}: holds no runs but the observation")
    series = join_runs(parts, str(root), "the files")
    source = {"file": root.name, "files": len(parts), "sha256": digest.hexdigest()}
    if truth_error and all(SOURCE_KEY in part.source for part in parts.values()):
        source |= truth_error.record
    itself = LeftOut.named("file", copies, "being the observation itself", surprising=True)
    return noted(replace(series, source=source), itself)


def files_of(path: Path) -> list[Path]:
    """The data files in a folder or under a pattern, in natural order."""
    if path.is_dir():
        found = [file for file in path.iterdir() if file.suffix.lower() in _SUFFIXES]
        found = found or [file for file in path.iterdir() if not file.suffix]
        found = [file for file in found if not file.name.casefold().startswith(("readme", "licen", "notes"))]
    else:
        found = list(map(Path, glob.glob(str(path), recursive=True)))  # noqa: PTH207 - Path.glob takes no absolute pattern
    files = [file for file in found if file.is_file() and not file.name.startswith((".", "~$"))]
    if not files:
        for entry in (path, *sorted(filter(Path.is_file, path.iterdir()))[-1:]) if path.is_dir() else ():
            refuse_foreign(entry)
        raise InputError(
            f"{path}: " + ("the folder has no data files" if path.is_dir() else "no file matches")
        )
    suffixes = sorted({file.suffix.lower() for file in files})
    if path.is_dir() and len(suffixes) > 1:
        raise InputError(
            f"{path}: holds {' and '.join(suffixes)} files; pick the runs, as in '{path / '*'}{suffixes[0]}'"
        )
    return sorted(files, key=lambda file: naming.natural_order(str(file)))
