"""A result in brief as a line, a paragraph and a piece of HTML; and a figure that a notebook can show."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial
from html import escape
from typing import TYPE_CHECKING

from validation.documents.document import Table
from validation.documents.terminal import wrapped
from validation.wording import counted, one_line, printable

if TYPE_CHECKING:
    from matplotlib.figure import Figure

MOST_REMARKS, MOST_WARNINGS, MOST_ROWS = 8, 3, 60
PIXELS_PER_INCH = 96
# Tints, so that the notebook's own colour of text stays legible in a light theme and in a dark one.
_TINTS = {"good": "#009e7333", "bad": "#d55e0033", "caution": "#e69f0033"}


@dataclass(frozen=True)
class Brief:
    """What there is to say of a result in a few lines. Every string is plain text."""

    headline: str
    remarks: Sequence[str] = ()
    warnings: Sequence[str] = ()
    tables: Sequence[Table] = ()  # for HTML alone

    def line(self) -> str:
        """The headline, and the number of any warnings."""
        warned = f"; {counted(len(self.warnings), 'warning')}" if self.warnings else ""
        return one_line(self.headline, 200) + warned

    def text(self, kind: str) -> str:
        """The headline, the remarks and the first warnings."""
        lines = [*_first(self.remarks, MOST_REMARKS), *_first(self._warnings(), MOST_WARNINGS)]
        return "\n".join(map(wrapped, [f"{kind}: {self.headline}", *lines]))

    def html(self, kind: str) -> str:
        """A fragment with no style sheet, which would reach the rest of the notebook."""
        parts = [f"<p><strong>{kind}: {_escaped(self.headline)}</strong></p>"]
        parts += [
            f"<p>{_escaped(line)}</p>" for line in (*self.remarks, *_first(self._warnings(), MOST_ROWS))
        ]
        # The classes keep a notebook from reading dollar signs as mathematics.
        body = "".join([*parts, *map(_table_html, self.tables)])
        return f'<div class="tex2jax_ignore mathjax_ignore">{body}</div>'

    def _warnings(self) -> list[str]:
        return [f"Warning: {warning}" for warning in self.warnings]


def showable(figure: Figure) -> Figure:
    """IPython shows a bare figure only once pyplot has been set up, unless it has a `_repr_png_`."""
    _png(figure)  # settles the ticks in our style, which is not in force when the user saves the figure
    vars(figure)["_repr_png_"] = partial(_png, figure)
    return figure


def _png(figure: Figure) -> tuple[bytes, dict[str, int]]:
    from validation.documents.figures import render_figure

    picture = render_figure(figure)
    return picture.png, {"width": round(PIXELS_PER_INCH * picture.width_in)}


def _first(lines: Sequence[str], most: int) -> list[str]:
    return [*lines[:most], *([f"And {len(lines) - most:,} more."] if len(lines) > most else [])]


def _escaped(text: str) -> str:
    return escape(printable(text))


def _table_html(table: Table) -> str:
    styles = [
        f"padding:.2em .6em;text-align:{'left' if side == 'l' else 'right'}" for side in table.alignments()
    ]
    rows = ["".join(f'<th style="{s}">{_escaped(h)}</th>' for s, h in zip(styles, table.header, strict=True))]
    for row in table.cells()[:MOST_ROWS]:
        cells = (
            f'<td style="{style};background:{_TINTS.get(cell.tone, "none")}">{_escaped(cell.text)}</td>'
            for style, cell in zip(styles, row, strict=False)
        )
        heading = f'<th colspan="{len(styles)}" style="text-align:left">{_escaped(row[0].text)}</th>'
        rows.append(heading if table.is_heading(row) else "".join(cells))
    cut = f"The first {MOST_ROWS} of {len(table.rows):,} rows. " if len(table.rows) > MOST_ROWS else ""
    body = "".join(f"<tr>{row}</tr>" for row in rows)
    return f"<table>{body}</table><p><small>{cut}{_escaped(table.caption)}</small></p>"
