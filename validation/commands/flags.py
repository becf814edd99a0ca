"""The options that several commands share. A parameter whose type is a TypedDict stands for its options."""

from pathlib import Path
from typing import Annotated, Any, TypedDict

import typer

from validation.errors import InputError

SITE_METAVAR = "LAT_DEG,LON_DEG,HEIGHT_M"
SITE_HELP = (
    "The antenna's WGS-84 latitude, longitude (east positive) and height, as in --site=42.6,-71.5,130."
)


def option(name: str, metavar: str, text: str) -> Any:
    """An option that takes a value and has no default to show."""
    return typer.Option(name, metavar=metavar, help=text, show_default=False)


RunAxis = Annotated[
    str | None, option("--run-axis", "rows|columns", "Whether each row or each column of an array is a run.")
]
Where = Annotated[
    list[str] | None,
    option("--where", "COLUMN=VALUE", "Keep only these rows, or this place on an axis. May be repeated."),
]


class Spelling(TypedDict):
    """How a table's cells are spelt: the fields of `TableOptions`."""

    sheet: Annotated[str | None, option("--sheet", "NAME", "The sheet to read from a workbook.")]
    encoding: Annotated[
        str | None, option("--encoding", "NAME", "The code page of text that is not Unicode, like cp1251.")
    ]
    decimal: Annotated[
        str | None, option("--decimal", ".|,", "The decimal mark, where 1,234 could be either.")
    ]
    header_row: Annotated[
        int | None,
        option("--header-row", "N", "The line or row of a table's header, from 1; 0 if it has none."),
    ]
    missing: Annotated[
        list[str] | None,
        option("--missing", "CODE", "A code for a missing value, like -9999. May be repeated."),
    ]
    date_order: Annotated[
        str | None, option("--date-order", "dmy|mdy|ymd", "The order in dates like 01/02/2024.")
    ]


class Report(TypedDict):
    """The words on a report: the fields of `ReportOptions`."""

    title: Annotated[str | None, option("--title", "TEXT", "The report's title.")]
    author: Annotated[str | None, option("--author", "TEXT", "Who prepared the report.")]
    notes: Annotated[str | None, option("--notes", "TEXT", "Remarks to print in the report.")]
    marking: Annotated[
        str | None, option("--marking", "TEXT", "Words for the header and footer of every page.")
    ]


def split_names(lists: list[str] | None) -> tuple[str, ...]:
    """The names in an option that takes commas and may be repeated."""
    return tuple(name.strip() for text in lists or () for name in text.split(",") if name.strip())


def site_numbers(text: str) -> tuple[float, float, float]:
    """What `--site` says, not yet checked for sense."""
    try:
        latitude, longitude, height = map(float, text.replace("\u2212", "-").split(","))
    except ValueError:
        raise InputError(
            f"--site is {text!r}; give three numbers, {SITE_METAVAR}, as in --site=42.6,-71.5,130"
        ) from None
    return latitude, longitude, height


def boresight_numbers(text: str) -> tuple[float, float]:
    """What `--boresight` says: azimuth and elevation in degrees."""
    try:
        azimuth, elevation = map(float, text.split(","))
    except ValueError:
        raise InputError(f"--boresight is {text!r}; give two numbers, as in --boresight=285,45") from None
    return azimuth, elevation


# Of every command that gives a verdict.
Alphas = Annotated[
    list[float] | None,
    typer.Option(
        "--alpha", metavar="A", help="A false-alarm rate. May be repeated.  [default: 0.01, 0.05, 0.1]"
    ),
]
Check = Annotated[
    bool,
    typer.Option(
        "--check",
        help="Exit with 1 if the criteria are not met and 3 if undecided; without criteria, with 1 if "
        "inconsistent and 3 if inconclusive.",
    ),
]
CriteriaFile = Annotated[
    Path | None,
    option("--criteria", "FILE.toml", "The tolerances and terms that were agreed before the test."),
]
NoReport = Annotated[bool, typer.Option("--no-report", help="Save the results without drawing the report.")]
