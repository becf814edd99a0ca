"""Warning of text that a report's PDF and figures do not show as it was typed."""

import unicodedata
from pathlib import Path

from validation.documents.fonts import code_point
from validation.documents.pdf.text import BOLD, REGULAR, markup
from validation.wording import listing


def font_warnings(*pages: Path) -> list[str]:
    """The warnings for these HTML reports, which hold all of the text. Whatever a PDF draws, a figure can."""
    used = sorted(
        one for one in set().union(*(page.read_text("utf-8") for page in pages)) if not one.isascii()
    )
    spelt = [one for one in used if any(markup(one, font) == code_point(one) for font in (REGULAR, BOLD))]
    warnings = []
    if spelt:
        warnings.append(
            f"No font that a PDF can embed has {listing(spelt)}, so the PDF, and perhaps the figures, show "
            f"code points such as {code_point(spelt[0])}. The HTML has the text. For Chinese, Japanese or "
            "Korean, install a TrueType font such as WenQuanYi Zen Hei."
        )
    if any(unicodedata.bidirectional(one) in ("R", "AL") for one in used):
        warnings.append(
            "The PDF does not lay out right-to-left text, so it reads backwards there. Use the HTML."
        )
    return warnings
