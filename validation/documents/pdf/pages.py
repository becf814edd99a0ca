"""A document as a PDF with real text, bookmarks, page numbers and the marking on every page."""

import io
from functools import partial
from typing import Any

from reportlab import platypus
from reportlab.lib.pagesizes import A4, LETTER
from reportlab.pdfgen.canvas import Canvas
from reportlab.platypus import Flowable

from validation.documents.document import (
    Blanks,
    Block,
    Bullets,
    Code,
    Document,
    Facts,
    Headline,
    Illustration,
    Section,
    Table,
)
from validation.documents.figures import PAGE_WIDTH_IN
from validation.documents.pdf.picture import PlacedPicture
from validation.documents.pdf.table import placed_table
from validation.documents.pdf.text import BOLD, FIXED, REGULAR, RULE, SOFT, TONES, WASH, paragraph, style
from validation.wording import one_line

PAGE = (A4[0], LETTER[1])  # prints unscaled on either paper
SIDE, TOP, BOTTOM = 45.0, 50.0, 62.0
WIDTH, HEIGHT = PAGE[0] - 2 * SIDE, PAGE[1] - TOP - BOTTOM
MOST_ROWS_KEPT_WHOLE = 20


class Bookmark(Flowable):
    """A place that links lead to, listed in the viewer's outline if it has a title."""

    def __init__(self, anchor: str, title: str = "", level: int = 0) -> None:
        super().__init__()
        self.anchor, self.title, self.level = anchor, one_line(title, 80), level

    def draw(self) -> None:
        self.canv.bookmarkHorizontal(self.anchor, 0, 10)
        if self.title:
            self.canv.addOutlineEntry(self.title, self.anchor, self.level, closed=True)


def boxed(content: list[Flowable], tint: str, edge: str | None = None) -> Flowable:
    """Paragraphs on a tinted ground, which may run over a page."""
    commands: list[Any] = [
        ("BACKGROUND", (0, 0), (-1, -1), tint),
        ("LINEBEFORE", (0, 0), (0, -1), 4 if edge else 0, edge or tint, "butt"),
        *((f"{side}PADDING", (0, 0), (-1, -1), 8) for side in ("LEFT", "RIGHT")),
        *((f"{side}PADDING", (0, 0), (-1, -1), 6) for side in ("TOP", "BOTTOM")),
    ]
    return platypus.Table([[content]], [WIDTH], style=commands, splitInRow=1, spaceBefore=4, spaceAfter=6)


def placed_headline(headline: Headline) -> Flowable:
    """The verdict in its coloured box."""
    colour, tint = TONES[headline.tone]
    verdict = paragraph(headline.verdict, style(14, BOLD, colour, after=3))
    return boxed([verdict, paragraph(headline.text, style())], tint, colour)


def illustration_parts(block: Illustration, *, listed: bool = True) -> list[Flowable]:
    """A picture with its title and caption."""
    parts: list[Flowable] = [platypus.Spacer(0, 7)]
    if block.anchor:
        parts.append(Bookmark(block.anchor, block.title if listed else "", 1))
    if block.title:
        parts.append(paragraph(block.title, style(9, BOLD, after=1)))
    parts.append(PlacedPicture(block.picture, WIDTH / PAGE_WIDTH_IN, (WIDTH, HEIGHT - 120)))
    return [*parts, paragraph(block.caption, style(7.5, colour=SOFT, before=2, after=4))]


def placed_facts(facts: Facts) -> list[Flowable]:
    """Names and values in two columns."""
    rows = [
        [paragraph(name, style(7.5, colour=SOFT)), paragraph(value, style(7.5))]
        for name, value in facts.pairs
    ]
    commands: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 0),
        *((f"{side}PADDING", (0, 0), (-1, -1), 1) for side in ("TOP", "BOTTOM")),
    ]
    widths = [0.3 * WIDTH, 0.7 * WIDTH]
    return [platypus.LongTable(rows, widths, style=commands, splitInRow=1, spaceAfter=5)] if rows else []


def placed_blanks(blanks: Blanks) -> Flowable:
    """Labels beside ruled lines."""
    rows = [
        [paragraph("" if line else label, style(8, colour=SOFT)), ""]
        for label, lines in blanks.fields
        for line in range(lines)
    ]
    commands: list[Any] = [("LINEBELOW", (1, 0), (1, -1), 0.4, SOFT), ("LEFTPADDING", (0, 0), (-1, -1), 0)]
    return platypus.Table(rows, [0.22 * WIDTH, 0.78 * WIDTH], 22, style=commands, spaceAfter=6)


def placed_block(block: Block) -> list[Flowable]:
    """One block of a section."""
    match block:
        case str():
            return [paragraph(block, style(after=5))]
        case Bullets():
            return [paragraph(item, style(after=3, indent=11), bullet=True) for item in block.items]
        case Code():
            return [boxed([paragraph(block.text, style(7.5, FIXED))], WASH)]
        case Facts():
            return placed_facts(block)
        case Blanks():
            return [placed_blanks(block)]
        case Illustration():
            return illustration_parts(block)
    return [placed_table(block, WIDTH), paragraph(block.caption, style(7.5, colour=SOFT, after=6))]


def stays_whole(block: Block) -> bool:
    """Whether a block moves to the next page if this one has no room for all of it."""
    small = isinstance(block, Table) and len(block.rows) <= MOST_ROWS_KEPT_WHOLE
    return small or isinstance(block, Illustration | Blanks)


def placed_section(section: Section, anchor: str) -> list[Flowable]:
    """A heading, never alone at the foot of a page, and its blocks."""
    heading = [
        platypus.Spacer(0, 10),
        Bookmark(anchor, section.title),
        paragraph(section.title, style(11.5, BOLD, TONES[section.tone][0])),
        platypus.HRFlowable(width="100%", thickness=0.5, color=RULE, spaceBefore=2, spaceAfter=5),
    ]
    story: list[Flowable] = [platypus.CondPageBreak(HEIGHT - 1 if section.new_page else 110)]
    for block in section.blocks:
        parts, heading = [*heading, *placed_block(block)], []
        story += [platypus.KeepTogether(parts)] if stays_whole(block) else parts
    return story + heading


def draw_margins(document: Document, canvas: Canvas, _: platypus.BaseDocTemplate) -> None:
    """The marking above and below the page, and the title and page number at its foot."""

    def put(text: platypus.Paragraph, middle: float) -> None:
        text.drawOn(canvas, SIDE, middle - text.wrap(WIDTH, TOP)[1] / 2)

    if document.options.marking:
        marking = one_line(document.options.marking)
        looks = [style(size, BOLD, align="c") for size in (8.5, 6.5, 5, 4, 3, 2.5)]
        look = next((one for one in looks if paragraph(marking, one).wrap(WIDTH, TOP)[1] <= 22), looks[-1])
        put(paragraph(marking, look), PAGE[1] - 30)
        put(paragraph(marking, look), 26)
    put(paragraph(one_line(document.shown_title, 60), style(7, REGULAR, SOFT)), 47)
    put(paragraph(f"Page {canvas.getPageNumber()}", style(7, REGULAR, SOFT, align="r")), 47)


def as_pdf(document: Document) -> bytes:
    """The contents of the PDF file."""
    story: list[Flowable] = [
        paragraph(document.shown_title, style(16, BOLD, after=2)),
        paragraph(document.byline, style(8, colour=SOFT, after=6)),
    ]
    story += [placed_headline(one) for one in (document.headline, document.acceptance) if one]
    for number, section in enumerate(document.summary, start=1):
        story += placed_section(section, f"summary-{number}")
    if document.picture:
        story.append(platypus.KeepTogether(illustration_parts(document.picture, listed=False)))
    for number, section in enumerate(document.body, start=1):
        story += placed_section(section, f"section-{number}")

    frame = platypus.Frame(SIDE, BOTTOM, WIDTH, HEIGHT, 0, 0, 0, 0)
    content = io.BytesIO()
    platypus.BaseDocTemplate(
        content,
        pagesize=PAGE,
        pageTemplates=[platypus.PageTemplate(frames=[frame], onPage=partial(draw_margins, document))],
        title=one_line(document.shown_title),
        author=one_line(document.options.author or ""),
        subject=one_line(document.subtitle),
        creator="radar-scorecard",
        lang="en",
        initialFontName=REGULAR,
    ).build(story)
    return content.getvalue()
