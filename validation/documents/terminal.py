"""Tables and paragraphs as plain text for a terminal or a log."""

import shutil
import sys
import textwrap

from rich.console import Console
from rich.rule import Rule
from rich.table import Table as Grid
from rich.text import Text

from validation.documents.document import Table
from validation.wording import one_line, printable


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
