"""Finding recorded passes, and reading one of either kind, told apart by content."""

import glob
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import get_args

from radar_sim.orbits.ccsds.reading import is_message, read_segments
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.recorded.table import pass_in_table
from radar_sim.real_passes.recorded.tdm import RangeConvention, read_tdm
from validation import InputError
from validation.files.text import text_and_warnings
from validation.tables.table import TableOptions, is_workbook, read_table

_SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xlsx", ".tdm", ".kvn", ".xml")
_NOT_PASSES = (".", "~$", "readme", "license", "licence", "notice")


def read_pass(
    path: Path | str, *, tdm_range: RangeConvention | None = None, table: TableOptions | None = None
) -> RecordedPass:
    """The pass in a table or a CCSDS TDM.

    `tdm_range` says whether a TDM's RANGE is "one-way" or "round-trip". By default kilometres are the first
    and seconds the second.
    """
    path = Path(path)
    if tdm_range not in (None, *get_args(RangeConvention)):
        raise InputError(f"--tdm-range is {tdm_range!r}; give one-way or round-trip")
    encoding = table.encoding if table else None
    text, notes = ("", ()) if is_workbook(path) else text_and_warnings(path, encoding)
    if is_message(text):
        recorded = read_tdm(read_segments(text, str(path), ("TDM",)), tdm_range)
    else:
        recorded = pass_in_table(read_table(path, table))
        # It is not refused, since one folder may hold both kinds.
        doubt = "The ranges of a table are taken as one-way; --tdm-range applies to TDMs alone."
        notes = (doubt,) if tdm_range == "round-trip" else ()
    return replace(recorded, warnings=(*notes, *recorded.warnings))


def pass_files(paths: Iterable[Path | str]) -> list[Path]:
    """The files named, with each folder or pattern replaced by the passes in it, by name; none twice."""
    files: dict[Path, Path] = {}
    for path in map(Path, paths):
        for file in _expanded(path):
            files.setdefault(file.resolve(), file)
    return list(files.values())


def _expanded(path: Path) -> list[Path]:
    if path.is_dir():
        found = [file for file in sorted(path.iterdir()) if _could_be_pass(file)]
        if not found:
            raise InputError(f"{path}: holds no recorded passes ({', '.join(_SUFFIXES)})")
        return found
    if path.exists():
        return [path]
    # The Windows shell leaves patterns to the program.
    matches = [Path(name) for name in sorted(glob.glob(str(path)))]  # noqa: PTH207  # takes absolute patterns
    if matches := [match for match in matches if match.is_dir() or _could_be_pass(match)]:
        return [file for match in matches for file in _expanded(match)]
    raise InputError(f"{path}: no such file or folder")


def _could_be_pass(file: Path) -> bool:
    return (
        file.is_file() and file.suffix.lower() in _SUFFIXES and not file.name.lower().startswith(_NOT_PASSES)
    )
