"""The options of every command that reads users' files."""

from typing import Annotated, Any

import typer


def _option(name: str, metavar: str, text: str) -> Any:
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


Sheet = Annotated[str | None, _option("--sheet", "NAME", "The sheet to read from a workbook.")]
Encoding = Annotated[
    str | None, _option("--encoding", "NAME", "The code page of text that is not Unicode, like cp1251.")
]
Decimal = Annotated[str | None, _option("--decimal", ".|,", "The decimal mark, where 1,234 could be either.")]
DateOrder = Annotated[
    str | None, _option("--date-order", "dmy|mdy|ymd", "The order in dates like 01/02/2024.")
]

TimeColumn = Annotated[
    str | None,
    _option(
        "--time-column",
        "NAME",
        "The column (name or position) or variable of times; 'none' numbers the samples.",
    ),
]
RunColumn = Annotated[
    str | None, _option("--run-column", "NAME", "The column that tells the runs of a long table apart.")
]
Variables = Annotated[
    list[str] | None,
    _option(
        "--variables", "A,B", "The columns or variables to read: names, patterns like 'run*', or NEW=OLD."
    ),
]
RunAxis = Annotated[
    str | None, _option("--run-axis", "rows|columns", "Whether each row or each column of an array is a run.")
]
Where = Annotated[
    list[str] | None, _option("--where", "COLUMN=VALUE", "Keep only these rows of a table. May be repeated.")
]

ObservedRun = Annotated[
    str | None,
    _option("--observed-run", "NAME|N", "The run to take as the observation from a file with several."),
]
ObservedTimeColumn = Annotated[
    str | None, _option("--observed-time-column", "NAME", "Replaces --time-column for the observation.")
]
ObservedVariables = Annotated[
    list[str] | None, _option("--observed-variables", "A,B", "Replaces --variables for the observation.")
]
ObservedSheet = Annotated[
    str | None, _option("--observed-sheet", "NAME", "Replaces --sheet for the observation.")
]


def split_names(lists: list[str] | None) -> tuple[str, ...]:
    """The names in an option that takes commas and may be repeated."""
    return tuple(name.strip() for text in lists or () for name in text.split(",") if name.strip())
