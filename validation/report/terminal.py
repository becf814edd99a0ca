"""Tables and paragraphs as plain text for a terminal or a log."""

import shutil
import textwrap

from rich.cells import cell_len

from validation.report.document import Table
from validation.report.text import one_line, printable


def wrapped(text: str, first: str = "") -> str:
    """A paragraph at the terminal's width, hanging from the prefix `first`."""
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 40), 110)
    return textwrap.fill(
        printable(text),
        width,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )


def table_text(table: Table) -> str:
    """A table in aligned columns, with its caption below."""
    titles = [printable(name).split("\n") for name in table.header]
    depth = max(map(len, titles))
    header = list(zip(*([""] * (depth - len(lines)) + lines for lines in titles), strict=True))
    rows = [[one_line(cell.text) for cell in row] for row in table.cells()]
    full = [row for row in (*header, *rows) if not table.is_heading(row)]
    widths = [
        max(cell_len(row[column]) for row in full if column < len(row)) for column in range(len(titles))
    ]

    def line(row: list[str]) -> str:
        if table.is_heading(row):
            return f"[{row[0]}]"
        entries = []
        for text, width, side in zip(row, widths, table.alignments(), strict=False):
            padding = " " * (width - cell_len(text))
            entries.append(text + padding if side == "l" else padding + text)
        return "  ".join(entries).rstrip()

    lines = [*(line(list(row)) for row in header), line(["-" * width for width in widths]), *map(line, rows)]
    return "\n".join([*lines, wrapped(table.caption)] if table.caption else lines)
