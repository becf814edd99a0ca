"""The rows of an Excel workbook, as text."""

import warnings
import zipfile
from collections.abc import Iterator
from datetime import date, time, timedelta
from itertools import islice
from pathlib import Path
from types import ModuleType
from typing import IO, Any

from validation.errors import InputError
from validation.files.limits import check_bytes
from validation.files.text import opened
from validation.series.reading import LeftOut

_UNCALCULATED = "as a formula has no value until a spreadsheet program saves the workbook"


def is_workbook(path: Path) -> bool:
    """Whether a file is an .xlsx workbook, whatever its name."""
    with opened(path) as file:
        return file.read(4) == b"PK\3\4"


def workbook_rows(path: Path, sheet: str | None, left_out: list[LeftOut]) -> Iterator[tuple[int, list[str]]]:
    """Each row of the named sheet, or of the only sheet with a table of numbers, with its number.

    The other sheets, and formulas without a value, are added to `left_out`.
    """
    try:
        import openpyxl
    except ImportError:
        raise InputError(f"{path}: reading a workbook needs: pip install 'radar-scorecard[xlsx]'") from None
    try:
        with opened(path) as file:
            check_bytes(
                sum(entry.file_size for entry in zipfile.ZipFile(file).infolist()), f"{path}, unpacked"
            )
            pages = _pages(openpyxl, file, formulas=False)
            chosen = _choose(pages, sheet, path)
            others = (page.title for page in pages if page is not chosen)
            left_out.append(LeftOut.named("sheet", others, "as one sheet is read"))
            blank = set()
            for number, row in enumerate(chosen.iter_rows(), 1):
                blank |= {cell.coordinate for cell in row if _may_be_uncalculated(cell)}
                yield number, [_text(cell.value) for cell in row]
            if blank:
                rows = _pages(openpyxl, file, formulas=True)[pages.index(chosen)].iter_rows()
                formulas = (cell.coordinate for row in rows for cell in row if cell.data_type == "f")
                cells = [place for place in formulas if place in blank]
                left_out.append(LeftOut("cell", tuple(cells), _UNCALCULATED, surprising=True))
    except (InputError, MemoryError):
        raise
    except (
        Exception
    ) as error:  # a damaged workbook fails in the zip, XML or spreadsheet layer, each in its own way
        raise InputError(f"{path}: is not an .xlsx workbook, or is damaged or truncated ({error})") from error


def _pages(openpyxl: ModuleType, file: IO[bytes], *, formulas: bool) -> list[Any]:
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions, which we do not use
        book = openpyxl.load_workbook(file, read_only=True, data_only=not formulas, keep_links=False)
    for page in book.worksheets:
        page.reset_dimensions()  # many programs state them wrongly
    return list(book.worksheets)


def _may_be_uncalculated(cell: Any) -> bool:
    """A cell that is stored without a value. A formula that gave empty text has the type "str"."""
    return cell.value is None and cell.data_type == "n" and hasattr(cell, "coordinate")


def _choose(pages: list[Any], sheet: str | None, path: Path) -> Any:
    if sheet is not None:
        found = [page for page in pages if page.title.strip().casefold() == sheet.strip().casefold()]
    else:
        shown = [page for page in pages if page.sheet_state == "visible"]
        found = shown if len(shown) == 1 else [page for page in shown if _has_table(page)]
    if len(found) != 1:
        problem = "has several sheets" if sheet is None else f"has no sheet {sheet!r}"
        raise InputError(
            f"{path}: {problem}; name one of {', '.join(repr(p.title) for p in pages)} with --sheet"
        )
    return found[0]


def _has_table(page: Any) -> bool:
    rows = islice(page.iter_rows(values_only=True), 200)
    return sum(any(_text(value).lstrip("+-")[:1].isdigit() for value in row) for row in rows) > 1


def _text(value: object) -> str:
    if isinstance(value, date | time):
        return value.isoformat()
    if isinstance(value, timedelta):
        return repr(value.total_seconds())
    return "" if value is None else str(value)
