"""CSV that a spreadsheet opens without running any of it."""

import csv
import io
import math
from collections.abc import Iterable, Sequence
from pathlib import Path

import numpy as np

from validation.files.saving import replacing
from validation.report.text import printable

FORMULA_STARTS = ("=", "+", "-", "@")


def field_of(value: object) -> str:
    """Numbers in full, nothing for what is unknown, and an apostrophe before text that reads as a formula."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or (isinstance(value, float) and math.isnan(value)):
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return repr(value)
    text = printable(str(value))
    return f"'{text}" if text.lstrip().startswith(FORMULA_STARTS) else text


def as_csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    """The contents of the file: UTF-8, with the mark that Excel needs if any of it is not ASCII."""
    lines = [[field_of(value) for value in row] for row in (header, *rows)]
    content = io.StringIO()
    for fields in lines:
        # Where the list separator is a semicolon, a spreadsheet would start a new cell at an unquoted one.
        quoted = any(";" in field for field in fields)
        csv.writer(content, quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL).writerow(fields)
    text = content.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")


def write_csv(path: Path, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Write a table. Pass numbers as numbers: a minus sign in a string is taken for a formula."""
    with replacing(path) as partial:
        partial.write_bytes(as_csv(header, rows))
