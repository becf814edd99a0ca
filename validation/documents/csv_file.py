"""CSV for spreadsheets."""

import csv
import io
import math
from collections.abc import Iterable, Sequence

import numpy as np

from validation.wording import printable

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
    """CSV that a spreadsheet opens without running any of it: UTF-8, with Excel's mark unless it is ASCII.

    Pass numbers as numbers: a minus sign in a string is taken for a formula.
    """
    lines = [[field_of(value) for value in row] for row in (header, *rows)]
    content = io.StringIO()
    for fields in lines:
        # Where the list separator is a semicolon, a spreadsheet would start a new cell at an unquoted one.
        quoted = any(";" in field for field in fields)
        csv.writer(content, quoting=csv.QUOTE_ALL if quoted else csv.QUOTE_MINIMAL).writerow(fields)
    text = content.getvalue()
    return text.encode("utf-8" if text.isascii() else "utf-8-sig")
