"""What a report says, apart from how HTML, PDF or a terminal shows it. Every string is plain text."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Literal

from validation.documents.options import ReportOptions

if TYPE_CHECKING:  # tables are printed without loading matplotlib
    from validation.documents.figures import Picture

Tone = Literal["plain", "good", "bad", "caution", "muted"]

VERDICT_TONES: dict[str, Tone] = {"consistent": "good", "inconsistent": "bad", "inconclusive": "caution"}


@dataclass(frozen=True)
class Cell:
    """A table entry with emphasis or a link. Colour is lost in print, so the text must carry the meaning."""

    text: str
    tone: Tone = "plain"
    link: str | None = None  # "#anchor", or the relative address of another report


@dataclass(frozen=True)
class Table:
    """Rows under a header. A row of one cell, in a table of more columns, heads the rows below it."""

    header: Sequence[str]
    rows: Sequence[Sequence[str | Cell]]
    caption: str = ""
    align: str = ""  # "l" or "r" for each column; by default the first is left and the others right

    def cells(self) -> list[list[Cell]]:
        """The rows with every entry as a `Cell`."""
        return [[Cell(entry) if isinstance(entry, str) else entry for entry in row] for row in self.rows]

    def alignments(self) -> str:
        """One letter for each column."""
        return (self.align or "l").ljust(len(self.header), "r")

    def is_heading(self, row: Sequence[str | Cell]) -> bool:
        """Whether this row spans the table."""
        return len(row) == 1 < len(self.header)


@dataclass(frozen=True)
class Illustration:
    """A picture with its caption, and a title if it needs one."""

    picture: Picture
    caption: str
    title: str = ""
    anchor: str | None = None


@dataclass(frozen=True)
class Bullets:
    """A list."""

    items: Sequence[str]


@dataclass(frozen=True)
class Facts:
    """Names and their values."""

    pairs: Sequence[tuple[str, str]]


@dataclass(frozen=True)
class Code:
    """Text in a fixed-width font, such as a command."""

    text: str


@dataclass(frozen=True)
class Blanks:
    """Room to write by hand: labels, each with its number of ruled lines."""

    fields: Sequence[tuple[str, int]]


Block = str | Table | Illustration | Bullets | Facts | Code | Blanks
"""A bare string is a paragraph."""


@dataclass(frozen=True)
class Section:
    """A heading and what stands under it."""

    title: str
    blocks: Sequence[Block]
    tone: Tone = "plain"
    new_page: bool = False


@dataclass(frozen=True)
class Headline:
    """The answer in a few words, and what it means."""

    verdict: str
    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Document:
    """A report. The first screen holds the headlines, then `picture` with `summary` beside it."""

    title: str  # unless the options give another
    sections: Sequence[Section]
    subtitle: str = ""
    headline: Headline | None = None
    picture: Illustration | None = None
    summary: Sequence[Section] = ()
    options: ReportOptions = field(default_factory=ReportOptions)
    acceptance: Headline | None = None  # a second answer, under the headline

    @property
    def shown_title(self) -> str:
        """The user's title, or else the report's own."""
        return self.options.title or self.title

    @property
    def byline(self) -> str:
        """The line under the title."""
        author = self.options.author and f"Prepared by {self.options.author}"
        return " · ".join(part for part in (self.subtitle, author) if part)

    @property
    def body(self) -> list[Section]:
        """The sections after the first screen, led by the user's notes."""
        notes = [Section("Notes", [self.options.notes])] if self.options.notes else []
        return [*notes, *self.sections]
