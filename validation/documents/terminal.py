"""Tables and paragraphs as plain text for a terminal or a log."""

import shutil
import sys
import textwrap
from dataclasses import replace

from rich.cells import cell_len
from rich.console import Console
from rich.rule import Rule
from rich.table import Table as Grid
from rich.text import Text

from validation.documents.document import Cell, Table
from validation.wording import one_line, printable

WIDEST, SHORTEST_NAME = 110, 12


def wrapped(text: str, first: str = "") -> str:
    """A paragraph at the terminal's width, hanging from the prefix `first`."""
    width = min(max(shutil.get_terminal_size((100, 24)).columns, 40), WIDEST)
    return textwrap.fill(
        printable(text),
        width,
        initial_indent=first,
        subsequent_indent=" " * len(first),
        break_long_words=False,
        break_on_hyphens=False,
    )


def narrow_table_text(table: Table) -> str:
    """`table_text`, with the names in the first column cut in the middle if the table would be too wide."""
    rows = table.cells()
    longest = max((len(one_line(row[0].text)) for row in rows if not table.is_heading(row)), default=0)
    text = table_text(table)
    while (excess := max(map(cell_len, text.splitlines())) - WIDEST) > 0 and longest > SHORTEST_NAME:
        longest = max(longest - excess, longest // 2, SHORTEST_NAME)
        cut = [
            row if table.is_heading(row) else [Cell(one_line(row[0].text, longest)), *row[1:]] for row in rows
        ]
        text = table_text(replace(table, rows=cut))
    return text


def table_text(table: Table) -> str:
    """A table in aligned columns, with its caption below."""
    grid = Grid.grid(padding=(0, 2))
    for side in table.alignments():
        grid.add_column(justify="left" if side == "l" else "right", vertical="bottom")
    grid.add_row(*(Text(printable(name)) for name in table.header))
    grid.add_row(*(Rule(characters="-") for _ in table.header))
    rows = [[one_line(cell.text) for cell in row] for row in table.cells()]
    for row in rows:
        grid.add_row(*map(Text, [] if table.is_heading(row) else row))
    rendered = Console(width=sys.maxsize).render_lines(grid, pad=False)
    lines = ["".join(part.text for part in line).rstrip() for line in rendered]
    # A heading spans the columns, which rich's cells cannot, so it goes into the blank line left for it.
    for index, row in enumerate(rows, start=len(lines) - len(rows)):
        if table.is_heading(row):
            lines[index] = f"[{row[0]}]"
    return "\n".join([*lines, wrapped(table.caption)] if table.caption else lines)
