"""A campaign's events from users' files: tables, arrays, one file a run, or saved scorecards."""

import glob
import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np

from validation.campaigns import batch as batches
from validation.campaigns.batch import Batch
from validation.campaigns.events import arrays
from validation.campaigns.events import table as event_table
from validation.campaigns.events.columns import EventOptions
from validation.campaigns.events.table import Side
from validation.campaigns.result import FILE_NAME
from validation.errors import InputError
from validation.files.text import sha256
from validation.reading.formats.kinds import kind_of, read_variables
from validation.reading.options import Role
from validation.reading.paths import files_of
from validation.reading.table.selection import rows_where
from validation.reading.variables.variable import Variable, held
from validation.scorecard.result import RESULTS_FILE, Scorecard
from validation.series.missing_codes import likely_code, without_codes
from validation.series.units import same_unit
from validation.tables import naming
from validation.tables.table import Table, is_workbook, read_table
from validation.tables.unit_columns import with_unit_columns


def read_batch(inputs: Sequence[Path], options: EventOptions, metric: str | None = None) -> Batch:
    """Scorecards; or one file of runs and observed values; or the runs and then the observed values."""
    found = [scorecard_files(path) for path in inputs]
    if any(found):
        for path, files in zip(inputs, found, strict=True):
            if not files and not (path.is_file() and path.name.startswith("campaign")):
                raise InputError(f"{path}: holds no {RESULTS_FILE}, unlike the other inputs")
        if options != EventOptions():
            raise InputError("the inputs are scorecards, so leave out the options for tables and arrays")
        return _of_scorecards([file for files in found for file in files], metric)
    if metric is not None:
        raise InputError(f"--metric is for saved scorecards, and {inputs[0]} holds no {RESULTS_FILE}")
    if options.run_axis not in (None, "rows", "columns"):
        raise InputError(f"the run axis is {options.run_axis!r}; give rows or columns")
    _refuse_unused(inputs, options)
    if len(inputs) > 2:
        raise InputError(
            f"{len(inputs)} inputs, and none is a scorecard. Give one file of events, or the runs and then "
            "the observed values; put a pattern for the runs in quotes"
        )
    simulated, observed = (
        _one_file(inputs[0], options) if len(inputs) == 1 else _two_sources(inputs[0], inputs[1], options)
    )
    simulated, observed = (
        replace(side, values=without_codes(side.values, options.codes)) for side in (simulated, observed)
    )
    if simulated.unit and observed.unit and not same_unit(simulated.unit, observed.unit):
        raise InputError(
            f"the runs are in {simulated.unit} but the observations in {observed.unit}; convert one"
        )
    try:
        batch = _paired(simulated, observed)
    except InputError as error:
        raise InputError(f"{' and '.join(map(str, inputs))}: {error}") from error
    files = [file for path in inputs for file in ([path] if path.is_file() else files_of(path))]
    codes = (f"The value {remark}" for side in (simulated, observed) if (remark := likely_code(side.values)))
    warnings = dict.fromkeys((*simulated.warnings, *observed.warnings, *codes, *batch.warnings))
    return replace(
        batch, warnings=tuple(warnings), sources=_sources(files), unit=simulated.unit or observed.unit
    )


def _refuse_unused(inputs: Sequence[Path], options: EventOptions) -> None:
    samples = [
        path if path.is_file() else files_of(path)[0]
        for path in inputs
        if options.sheet or options.header_row is not None
    ]
    if options.sheet and not any(kind_of(path) == "table" and is_workbook(path) for path in samples):
        raise InputError(f"--sheet has nothing to act on in {samples[0]}: it needs a workbook. Leave it out")
    if options.header_row is not None and not any(kind_of(path) == "table" for path in samples):
        raise InputError(
            f"--header-row has nothing to act on in {samples[0]}: it needs a table. Leave it out"
        )


def scorecard_files(path: Path) -> list[Path]:
    """The scorecards that a JSON file, a folder (at any depth) or a pattern stands for."""
    matches = [path] if path.exists() else map(Path, glob.glob(str(path), recursive=True))  # noqa: PTH207
    files = [
        file
        for match in matches
        for file in (match.rglob(RESULTS_FILE) if match.is_dir() else [match])
        if file.suffix.lower() == ".json" and file.name != FILE_NAME
        if not any(part.startswith(".") for part in file.relative_to(match).parts[:-1])  # work in progress
    ]
    return sorted(files, key=lambda file: naming.natural_order(str(file)))


def _of_scorecards(files: list[Path], metric: str | None) -> Batch:
    places = [file.parent if file.name == RESULTS_FILE else file.with_suffix("") for file in files]
    cards = [(name, Scorecard.load(file)) for name, file in zip(_short_names(places), files, strict=True)]
    return replace(batches.of_named_scorecards(cards, metric), sources=_sources(files))


def _short_names(paths: Sequence[Path]) -> list[str]:
    """Each path from the folder that holds them all."""
    paths = [path.resolve() for path in paths]
    root = os.path.commonpath([path.parent for path in paths])
    return [path.relative_to(root).as_posix() for path in paths]


def _sources(files: Sequence[Path]) -> dict[str, dict[str, str]]:
    return {"sha256": {name: sha256(file) for name, file in zip(_short_names(files), files, strict=True)}}


def _paired(simulated: Side, observed: Side) -> Batch:
    if observed.values.shape[1] != 1:
        raise InputError(f"there are {observed.values.shape[1]} observed values for each event; give one")
    values = observed.values[:, 0]
    ours, theirs = (side.names or side.labels for side in (simulated, observed))
    if ours and theirs and set(ours) & set(theirs):
        simulated, observed = replace(simulated, names=ours), replace(observed, names=theirs)
    if simulated.names is None or observed.names is None:
        if len(values) != len(simulated.values):
            raise InputError(
                f"{len(simulated.values):,} events have runs but {len(values):,} are observed; "
                "check --run-axis, or name the events on both sides"
            )
        return batches.of_values(simulated.values, values, simulated.names or observed.names)
    return batches.of_labelled_values(simulated.values, simulated.names, values, observed.names)


def _contents(path: Path, options: EventOptions, role: Role = "simulated") -> Table | Mapping[str, Variable]:
    """A table with no header and only numbers is an array, unless its columns are asked for by position."""
    if (variables := read_variables(path)) is not None:
        return arrays.picked(variables, path, options, role)
    table = read_table(path, options)
    by_position = options.observed_column or options.event_columns or options.where or options.variables
    if table.has_header or by_position or not all(column.is_numeric for column in table.columns):
        table = rows_where(table, options.where, role)
        return replace(table, columns=tuple(with_unit_columns(list(table.columns))))
    return {"value": held(np.column_stack([column.numbers() for column in table.columns]))}


def _one_file(path: Path, options: EventOptions) -> tuple[Side, Side]:
    if path.is_dir():
        raise InputError(
            f"{path}: holds no {RESULTS_FILE}. If it has one file a run, give the observed values after it"
        )
    if path.name == FILE_NAME:
        raise InputError(
            f"{path}: is a campaign's result, not its events; `radar-validate report` redraws it"
        )
    contents = _contents(path, options)
    if isinstance(contents, Table):
        return event_table.both_sides(contents, options)
    observed = arrays.observed_side(contents, path, options)
    return arrays.simulated_side(contents, path, options, len(observed.values)), observed


def _two_sources(runs: Path, observations: Path, options: EventOptions) -> tuple[Side, Side]:
    observed = _single(observations, replace(options, variables=()))
    if not runs.is_file() and (runs.is_dir() or glob.escape(str(runs)) != str(runs)):
        files = [file for file in files_of(runs) if not file.samefile(observations)]
        return _joined(files, replace(options, observed_column=next(iter(options.variables), None))), observed
    contents = _contents(runs, replace(options, observed_column=None))
    if isinstance(contents, Table):
        return event_table.simulated_side(contents, options), observed
    return arrays.simulated_side(contents, runs, options, len(observed.values)), observed


def _single(path: Path, options: EventOptions) -> Side:
    contents = _contents(path, options, "observed")
    if isinstance(contents, Table):
        return event_table.single_side(contents, options)
    return arrays.observed_side(contents, path, options)


def _joined(files: Sequence[Path], options: EventOptions) -> Side:
    """One run from each file, matched by the events' names where every file has them."""
    if not files:
        raise InputError("the only file among the runs is that of the observations")
    runs = [_single(file, options) for file in files]
    for file, run in zip(files, runs, strict=True):
        if run.unit and runs[0].unit and not same_unit(run.unit, runs[0].unit):
            raise InputError(f"{file}: is in {run.unit}, but {files[0].name} is in {runs[0].unit}")
        if not (run.names and runs[0].names) and len(run.values) != len(runs[0].values):
            raise InputError(
                f"{file}: has {len(run.values)} events, but {files[0].name} has {len(runs[0].values)}"
            )
    warnings = tuple(warning for run in runs for warning in run.warnings)
    if not all(run.names for run in runs):
        return Side(np.hstack([run.values for run in runs]), None, runs[0].unit, warnings)
    names = list(dict.fromkeys(name for run in runs for name in run.names or ()))
    values = [batches.by_name(run.values[:, 0], run.names or (), names) for run in runs]
    return Side(np.column_stack(values), names, runs[0].unit, warnings)
