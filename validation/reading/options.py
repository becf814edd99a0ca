"""What settles a file that does not speak for itself."""

from dataclasses import dataclass
from typing import Literal

from validation.errors import InputError
from validation.series.calendar import zones
from validation.series.reading import Reading
from validation.tables.options import TableOptions

Role = Literal["simulated", "observed"]
ALL_RUNS = "all"
RUN_AXES = {"rows": 0, "0": 0, "columns": 1, "1": 1}

# What each option needs in order to act. The others say how something is spelt, wherever it occurs.
_NEEDS = {
    "sheet": "a workbook",
    "header_row": "a text table or a workbook",
    "time_column": "a table or named arrays, other than a track or series file",
    "run_column": "a table with that column, or arrays with that dimension",
    "variables": "named columns or arrays, other than a track file",
    "run_axis": "a matrix, or a table without a run column whose runs lie that way",
    "where": "a table with that column, or arrays with that dimension",
    "time_zone": "dates that name no zone, unlike those of netCDF, which are UTC",
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions(TableOptions):
    """Also where the times, runs and metrics are. docs/reading.md explains each."""

    time_column: str | None = None  # or variable; "none" numbers the samples instead
    run_column: str | None = None
    variables: tuple[str, ...] = ()  # names, patterns like "FOLC*", or "new=old"
    run_axis: str | None = None  # "rows" or "columns", as the program that saved the array shows it
    where: tuple[str, ...] = ()  # "column=value": keep only those rows
    run: str | None = None  # keep one run, by its name or its number from 0; "all" for observed runs
    time_zone: str | None = None  # of dates that name none: "UTC-07:00" or "America/Denver"
    keep: str | None = None  # "first" or "last" of two values at one time

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.run_axis is not None and str(self.run_axis) not in RUN_AXES:
            raise InputError(f"the run axis is {self.run_axis!r}; give rows or columns")
        if self.keep not in (None, "first", "last"):
            raise InputError(f"the value to keep is {self.keep!r}; give first or last")
        if self.time_zone is not None and not zones.zone_named(str(self.time_zone)):
            raise InputError(f"the time zone {self.time_zone!r} is not clear; give {zones.HOW_TO_NAME}")

    @property
    def untimed(self) -> bool:
        """Whether the samples are to be numbered."""
        return (self.time_column or "").casefold() == "none"


def unused(options: ReadOptions, reading: Reading) -> dict[str, str]:
    """The options that were given but had nothing to act on, each with what it needs."""
    given = (name for name in _NEEDS if getattr(options, name) not in (None, "", (), []))
    return {name: _NEEDS[name] for name in given if name not in reading.obeyed}


def flag(name: str, role: Role) -> str:
    """The flag that sets an option for one side, for messages."""
    return f"--observed-{name}" if role == "observed" else f"--{name}"
