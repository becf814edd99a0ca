"""The style of every figure, and turning a figure into PNG and SVG without pyplot."""

import io
import logging
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from functools import cache
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib import font_manager, ticker
from matplotlib.backends.backend_agg import FigureCanvasAgg, RendererAgg
from matplotlib.backends.backend_svg import FigureCanvasSVG
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler
from matplotlib.textpath import text_to_path
from numpy.typing import NDArray
from PIL import Image

from validation.documents.fonts import FALLBACK_FONTS, fallback_fonts, spelt_out
from validation.wording import one_line

# Okabe and Ito's colours, which colour-blind readers can tell apart.
BLUE, RED, GREEN, ORANGE, PURPLE, SKY = "#0072b2", "#d55e00", "#009e73", "#e69f00", "#cc79a7", "#56b4e9"
INK, GREY, PALE = "#1c2430", "#8a929c", "#e4e7eb"
COLOURS = (BLUE, RED, GREEN, ORANGE, PURPLE, SKY, INK)
LINE_STYLES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)), (0, (8, 2)), (0, (1, 3)))
MARKERS = ("o", "s", "^", "D", "v", "P", "X")

PAGE_WIDTH_IN = 9.0  # a figure this wide fills the width of a report
DPI = 170

STYLE: dict[str, Any] = {
    "font.size": 9.5,
    "font.sans-serif": ["DejaVu Sans", "Verdana"],  # the second is for viewers of the SVG
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": "#5b6470",
    "axes.labelcolor": INK,
    "axes.linewidth": 0.7,
    "axes.spines.top": False,
    "axes.spines.right": False,
    "axes.titlesize": 10.5,
    "axes.titleweight": "bold",
    "axes.axisbelow": True,
    "axes.formatter.limits": (-4, 6),
    "axes.prop_cycle": cycler(color=COLOURS) + cycler(linestyle=LINE_STYLES),
    "figure.titlesize": 11.5,
    "figure.titleweight": "bold",
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "legend.fontsize": 9,
    "lines.linewidth": 1.4,
    "xtick.color": "#5b6470",
    "ytick.color": "#5b6470",
    "xtick.labelcolor": INK,
    "ytick.labelcolor": INK,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "svg.fonttype": "none",
    "svg.hashsalt": "radar-scorecard",  # the same results give the same file
}


# A fallback font often has one weight, and matplotlib would say so for every size of label.
logging.getLogger("matplotlib.font_manager").addFilter(
    lambda record: not any(name in record.getMessage() for name in FALLBACK_FONTS)
)


@dataclass(frozen=True)
class Picture:
    """A figure rendered once, for its own files and for any number of documents."""

    png: bytes = field(repr=False)  # 8 bits a pixel, with a palette
    svg: bytes = field(repr=False)
    width_in: float
    height_in: float

    def files(self, stem: str) -> dict[str, bytes]:
        """The contents of its two files, by name."""
        return {f"{stem}.png": self.png, f"{stem}.svg": self.svg}


class PlainLogFormatter(ticker.LogFormatter):
    """Labels a logarithmic axis 0.1, 1, 10: the usual powers of ten need the mathematics that is off."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return f"{x:g}" if super().__call__(x, pos) else ""


def literal(text: str, longest: int = 60) -> str:
    """A user's name as a label: one line, not too long, and not hidden from a legend by an underscore.

    A character that no font has is spelt as its code point.
    """
    cuts = (spelt_out(one_line(text, length)) for length in range(longest, 2, -1))
    text = next((cut for cut in cuts if len(cut) <= longest), spelt_out(one_line(text, 3)))
    return f"\N{ZERO WIDTH SPACE}{text}" if text.startswith("_") else text


@cache
def text_width_in(text: str, size: float) -> float:
    """The width of a label at `size` points, for placing axes without a layout engine."""
    with warnings.catch_warnings(action="ignore"):
        font = font_manager.FontProperties(["DejaVu Sans", *fallback_fonts()], size=size)
        return text_to_path.get_text_width_height_descent(text, font, ismath=False)[0] / 72


@contextmanager
def house_style() -> Iterator[None]:
    """Our settings in place of the user's own, which are put back afterwards."""
    style = {**STYLE, "font.family": ["sans-serif", *fallback_fonts()]}
    with matplotlib.style.context(style, after_reset=True), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        yield


@contextmanager
def new_figure(
    width_in: float = PAGE_WIDTH_IN, height_in: float = 4.0, *, constrained: bool = True
) -> Iterator[Figure]:
    """A figure to draw on inside the block. Placing axes oneself (`constrained=False`) is twice as quick."""
    with house_style():
        yield Figure((width_in, height_in), dpi=DPI, layout="constrained" if constrained else None)


def render_figure(figure: Figure) -> Picture:
    """Render a figure as PNG and SVG."""
    with house_style():
        return render_in_style(figure)


def render_in_style(figure: Figure) -> Picture:
    """`render_figure` for a caller that is still inside the `new_figure` block."""
    for axis in (axis for axes in figure.axes for axis in (axes.xaxis, axes.yaxis)):
        if isinstance(axis.get_major_formatter(), ticker.LogFormatterMathtext):
            axis.set_major_formatter(PlainLogFormatter())
        if isinstance(axis.get_minor_formatter(), ticker.LogFormatterMathtext):
            axis.set_minor_formatter(PlainLogFormatter())
    renderer = renderer_for(figure)
    figure.draw(renderer)
    figure.set_layout_engine("none")  # the layout is settled: the SVG need not work it out again
    return Picture(palette_png(renderer), svg_of(figure), figure.get_figwidth(), figure.get_figheight())


class Backdrop:
    """What a figure shows now, rendered once to lie under each picture that is then drawn on it.

    Text takes most of a plot's time, and a report repeats its legend and time axis for every metric.
    The caller hides those parts once the backdrop is made.
    """

    def __init__(self, figure: Figure) -> None:
        self.figure = figure
        self.renderer = renderer_for(figure)
        figure.draw(self.renderer)
        self.pixels = pixels_of(self.renderer).copy()
        # Both layers number their elements from 1, so this one's names get a prefix.
        svg = re.sub(rb'(<[^>]*? (?:id="|xlink:href="#))', rb"\1under-", svg_of(figure))
        self.svg = svg.removesuffix(b"</svg>\n")
        for background in (figure.patch, *(axes.patch for axes in figure.axes)):
            background.set_visible(False)

    def render(self) -> Picture:
        """The figure as it is now, over the backdrop."""
        figure = self.figure
        pixels_of(self.renderer)[:] = self.pixels
        figure.draw(self.renderer)
        over = svg_of(figure)
        svg = self.svg + over[over.index(b"<defs>") :]
        return Picture(palette_png(self.renderer), svg, figure.get_figwidth(), figure.get_figheight())


def renderer_for(figure: Figure) -> RendererAgg:
    """A blank bitmap of the figure's size."""
    renderer: RendererAgg = FigureCanvasAgg(figure).get_renderer()  # type: ignore[no-untyped-call]
    return renderer


def pixels_of(renderer: RendererAgg) -> NDArray[np.uint8]:
    """The bitmap itself (rows, columns, RGBA), not a copy."""
    return np.asarray(renderer.buffer_rgba())  # type: ignore[no-untyped-call]


def svg_of(figure: Figure) -> bytes:
    """The figure as SVG, with no date in it."""
    svg, canvas, dpi = io.BytesIO(), figure.canvas, figure.dpi
    nothing = dict.fromkeys(("Date", "Creator", "Type", "Format"))
    FigureCanvasSVG(figure).print_svg(svg, metadata=nothing)  # type: ignore[no-untyped-call]
    figure.set_canvas(canvas)
    figure.set_dpi(dpi)
    return svg.getvalue()


def palette_png(renderer: RendererAgg) -> bytes:
    """A plot has few colours, and with a palette its PNG is a third of the size and quicker to write."""
    image = Image.fromarray(pixels_of(renderer))
    indexed = image.convert("RGB").quantize(256, Image.Quantize.FASTOCTREE)
    palette = np.full((256, 3), 255, np.uint8)
    used = np.reshape(indexed.getpalette() or [], (-1, 3))
    palette[: len(used)] = used
    palette[palette.min(axis=1) >= 240] = 255  # the paper, which averaging with its neighbours has tinted
    indexed.putpalette(palette.tobytes())
    png = io.BytesIO()
    indexed.save(png, "png", compress_level=4, dpi=(renderer.dpi, renderer.dpi))
    return png.getvalue()
