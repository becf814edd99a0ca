"""Which characters can be drawn, and what stands in for the others."""

from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager

# For Chinese, Japanese and Korean, which DejaVu lacks. Other scripts need shaping, which we cannot do.
FALLBACK_FONTS = (
    "Noto Sans CJK JP",
    "Microsoft YaHei",
    "Yu Gothic",
    "Malgun Gothic",
    "Hiragino Sans",
    "Arial Unicode MS",
    "WenQuanYi Zen Hei",
    "WenQuanYi Micro Hei",
    "IPAGothic",
    "NanumGothic",
    "Droid Sans Fallback",
)


def shipped_font(name: str) -> str:
    """The file of a font that comes with matplotlib."""
    return str(Path(matplotlib.get_data_path(), "fonts", "ttf", f"{name}.ttf"))


@cache
def fallback_fonts() -> dict[str, str]:
    """The files of the installed fallback fonts, by name."""
    listed = sorted(font_manager.fontManager.ttflist, key=lambda font: font.weight in (400, "normal"))
    files = {
        font.name: font.fname for font in listed if font.name in FALLBACK_FONTS and Path(font.fname).exists()
    }
    return {name: files[name] for name in FALLBACK_FONTS if name in files}


def code_point(character: str) -> str:
    """What is shown for a character that cannot be drawn."""
    return f"[U+{ord(character):04X}]"


def spelt_out(text: str) -> str:
    """One line for a figure, with code points for the characters that no font has."""
    return "".join(one if one.isascii() or _has_glyph(one) else code_point(one) for one in text)


@cache
def _has_glyph(character: str) -> bool:
    files = (shipped_font("DejaVuSans"), *fallback_fonts().values())
    return any(font_manager.get_font(file).get_char_index(ord(character)) for file in files)
