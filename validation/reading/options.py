"""What settles a file that does not speak for itself."""

from dataclasses import dataclass
from numbers import Integral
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
    """How `read_series` is to read a file that does not speak for itself.

    By default the layout is worked out from the file. Where it could be read in two ways, the error names the
    option that settles it. All are keywords, and docs/reading.md describes the layouts.

    These say where the times, runs and metrics are:

    - `time_column` is the column or variable of times, by its name or a column's position from 1. "none"
      numbers the samples instead.
    - `run_column` is the column or named axis that tells the runs apart.
    - `run_axis` says whether the runs are the "rows" or the "columns" of an array or a table, as the program
      that saved it shows them.
    - `sheet` names the sheet of a workbook. By default it is the only one with numbers.
    - `header_row` is the line or row of a table's header, counted from 1, or 0 if there is none.

    These pick a part of the file, which by default is read whole:

    - `variables` is a tuple of the columns or variables to read: names, patterns such as `"FOLC*"`, or
      `"new=old"` to rename one.
    - `where` is a tuple of conditions such as `"station=2"`. Only the rows, or the entries of an axis, that
      meet them all are kept.
    - `run` keeps one run, by its name or, if the runs have no names, by its number from 0. "all" reads a file
      of several observed runs.

    These say how the values are written:

    - `missing` lists further codes for a missing value, such as -9999 or "Ice". Empty cells, NaN and NA need
      none.
    - `keep` says whether the "first" or the "last" of two values at one time counts. By default two that
      differ are an error.
    - `time_zone` is the zone of dates that name none, such as "UTC-07:00" or "America/Denver". The default is
      UTC.
    - `date_order` is "dmy", "mdy" or "ymd", for dates such as 01/02/2024 where no other date shows the order.
    - `decimal` is the decimal mark, "." or ",", for numbers such as 1,234 where no other cell shows it.
    - `encoding` is the code page of text that is not Unicode, such as "cp1251". The default is Windows-1252.

    >>> import validation
    >>> options = validation.ReadOptions(variables=("SNR", "RCS"), run="3")
    >>> series = validation.read_series("data/sample/simulated.csv", options)
    >>> list(series.metrics), series.metrics["RCS"].shape
    (['SNR', 'RCS'], (1, 59))
    """

    time_column: str | None = None
    run_column: str | None = None
    variables: tuple[str, ...] = ()
    run_axis: str | None = None
    where: tuple[str, ...] = ()
    run: str | None = None
    time_zone: str | None = None
    keep: str | None = None

    def __post_init__(self) -> None:
        super().__post_init__()
        for name in ("time_column", "run_column"):
            if isinstance(position := getattr(self, name), Integral):
                object.__setattr__(self, name, str(position))
        for name in ("variables", "where"):
            if isinstance(lone := getattr(self, name), str):
                object.__setattr__(self, name, (lone,) if lone else ())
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
