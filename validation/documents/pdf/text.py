"""Fonts and paragraphs of the PDF."""

import re
from functools import cache
from xml.sax.saxutils import escape

from reportlab.lib.colors import HexColor
from reportlab.lib.enums import TA_CENTER, TA_LEFT, TA_RIGHT
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase import pdfmetrics
from reportlab.pdfbase.ttfonts import TTFError, TTFont
from reportlab.platypus import Paragraph

from validation.documents.document import Tone
from validation.documents.fonts import code_point, fallback_fonts, shipped_font
from validation.wording import printable

REGULAR, BOLD, FIXED = "DejaVuSans", "DejaVuSans-Bold", "DejaVuSansMono"
INK, SOFT, RULE, WASH, LINK = "#1c2430", "#56606c", "#d5d9df", "#f3f5f7", "#005c91"

TONES: dict[Tone, tuple[str, str]] = {  # text, background
    "plain": (INK, WASH),
    "muted": (SOFT, WASH),
    "good": ("#00634a", "#e6f4ef"),
    "bad": ("#a33a00", "#fcebe1"),
    "caution": ("#755400", "#fdf4d9"),
}


@cache
def characters_of(font: str) -> frozenset[int]:
    """Register one of the fonts that matplotlib ships, or a fallback, and say which characters it has."""
    try:
        loaded = TTFont(font, fallback_fonts().get(font) or shipped_font(font))
    except TTFError:
        return frozenset()  # PostScript outlines, or a licence that forbids embedding
    pdfmetrics.registerFont(loaded)
    return frozenset(code for code, glyph in loaded.face.charToGlyph.items() if glyph and code <= 0xFFFF)


@cache
def substitute(character: str) -> str:
    """Markup for a character that DejaVu lacks. A font that is not embedded may leave it blank."""
    for font in fallback_fonts():
        if ord(character) in characters_of(font):
            return f'<font name="{font}">{character}</font>'
    return code_point(character)


def markup(text: str, font: str) -> str:
    """Text as reportlab's paragraph markup that shows just that text."""
    known = characters_of(font)
    escaped = escape(printable(text)).replace("\n", "<br/>")
    return re.sub(
        r"[^ -~]", lambda found: found[0] if ord(found[0]) in known else substitute(found[0]), escaped
    )


def text_width(text: str, font: str, size: float) -> float:
    """The width of one line in points."""
    known = characters_of(font)
    lacking = [substitute(character) for character in text if ord(character) not in known]
    extra = sum(0.5 if shown.startswith("<") else 5.0 for shown in lacking)
    return pdfmetrics.stringWidth(text, font, size) + extra * size


@cache
def style(
    size: float = 9,
    font: str = REGULAR,
    colour: str = INK,
    *,
    before: float = 0,
    after: float = 0,
    align: str = "l",
    indent: float = 0,
) -> ParagraphStyle:
    """A paragraph style; sizes are in points."""
    characters_of(font)
    return ParagraphStyle(
        "",
        fontName=font,
        fontSize=size,
        leading=1.35 * size,
        textColor=HexColor(colour),
        spaceBefore=before,
        spaceAfter=after,
        alignment=TA_RIGHT if align == "r" else TA_CENTER if align == "c" else TA_LEFT,
        leftIndent=indent,
        bulletFontName=font,
        bulletFontSize=size,
    )


def paragraph(text: str, look: ParagraphStyle, *, link: str | None = None, bullet: bool = False) -> Paragraph:
    """Wrapped text. `link` is "#anchor"; a PDF travels alone, so links to other files are left out."""
    content = markup(text, look.fontName)
    if link and link.startswith("#"):
        content = f'<a href="{escape(link)}" color="{LINK}">{content}</a>'
    return Paragraph(content, look, bulletText="•" if bullet else None)
