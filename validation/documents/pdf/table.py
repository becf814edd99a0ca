"""Fitting a table to the PDF's page."""

from typing import Any

import numpy as np
from reportlab import platypus

from validation.arrays import Floats
from validation.documents.document import Cell, Table
from validation.documents.pdf.text import BOLD, INK, REGULAR, RULE, TONES, WASH, paragraph, style, text_width
from validation.wording import printable

PADDING = 3.5
FONT_SIZES = (8.0, 7.5, 7.0, 6.5, 6.0)
LONGEST_WHOLE_WORD = 14  # in units of the font size; longer words may be broken


def font_of(cell: Cell) -> str:
    """Rejections are bold, so that they survive a grey printer."""
    return BOLD if cell.tone == "bad" else REGULAR


def needed_widths(table: Table) -> tuple[Floats, Floats]:
    """Each column's width at font size 1: with text wrapped between words, and not wrapped."""
    least, most = np.ones(len(table.header)), np.ones(len(table.header))
    entries = [(column, name, BOLD, True) for column, name in enumerate(table.header)]
    align = table.alignments()
    for row in table.cells():
        if not table.is_heading(row):
            entries += [
                (column, cell.text, font_of(cell), align[column] == "l") for column, cell in enumerate(row)
            ]
    for column, text, font, wraps in entries:
        for line in printable(text).split("\n"):
            width = text_width(line, font, 1)
            word = max(text_width(word, font, 1) for word in line.split(" ")) if wraps else width
            least[column] = max(least[column], min(word, LONGEST_WHOLE_WORD))
            most[column] = max(most[column], width)
    return least, most


def fit_columns(table: Table, room: float) -> tuple[float, Floats]:
    """The font size and column widths that fill `room`, shrinking the font before wrapping much."""
    least, most = needed_widths(table)
    margin = 2 * PADDING + 0.5
    free = max(room - margin * len(least), room / 4)
    comfortable = np.minimum(most, least + 6).sum()
    size = next((size for size in FONT_SIZES if size * comfortable <= free), FONT_SIZES[-1])
    least, most = size * least, size * most
    if most.sum() <= free:
        widths = most + (free - most.sum()) / len(most)
    elif least.sum() <= free:
        # Short entries are kept on one line first, and the longest take what is left.
        widths, spare = least.copy(), free - least.sum()
        for done, column in enumerate(np.argsort(most - least)):
            extra = min(most[column] - least[column], spare / (len(least) - done))
            widths[column] += extra
            spare -= extra
    else:
        size, widths = size * free / least.sum(), least * free / least.sum()
    return size, widths + margin


def placed_table(table: Table, room: float) -> platypus.Table:
    """A table that repeats its header on each page that it reaches."""
    size, widths = fit_columns(table, room)
    align = table.alignments()
    commands: list[Any] = [
        ("FONT", (0, 0), (-1, -1), REGULAR, size, 1.35 * size),
        ("VALIGN", (0, 0), (-1, 0), "BOTTOM"),
        ("VALIGN", (0, 1), (-1, -1), "TOP"),
        ("LINEBELOW", (0, 1), (-1, -1), 0.4, RULE),
        ("LINEBELOW", (0, 0), (-1, 0), 0.8, INK),
        *((f"{side}PADDING", (0, 0), (-1, -1), PADDING) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 2) for side in ("TOP", "BOTTOM")),
    ]
    data: list[list[Any]] = [
        [
            paragraph(name, style(size, BOLD, align=side))
            for name, side in zip(table.header, align, strict=False)
        ]
    ]
    for line, row in enumerate(table.cells(), start=1):
        if table.is_heading(row):
            data.append([paragraph(row[0].text, style(size, BOLD))])
            commands += [("SPAN", (0, line), (-1, line)), ("BACKGROUND", (0, line), (-1, line), WASH)]
            if line < len(table.rows):
                commands.append(("NOSPLIT", (0, line), (-1, line + 1)))
            continue
        data.append([])
        for column, cell in enumerate(row):
            colour, tint = TONES[cell.tone]
            look = style(size, font_of(cell), colour, align=align[column])
            data[-1].append(paragraph(cell.text, look, link=cell.link))
            if cell.tone not in ("plain", "muted"):
                commands.append(("BACKGROUND", (column, line), (column, line), tint))
    return platypus.LongTable(
        data, widths.tolist(), style=commands, repeatRows=1, splitInRow=1, spaceBefore=4, spaceAfter=4
    )
