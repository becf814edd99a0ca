"""The shared writers: figures, HTML, PDF, terminal and CSV."""

import csv
import io
import re
import warnings
from xml.etree import ElementTree

import matplotlib
import numpy as np
import pytest
from PIL import Image
from pypdf import PdfReader

from validation.documents import figures
from validation.documents.csv_file import as_csv
from validation.documents.document import Cell, Document, Illustration, Section, Table
from validation.documents.html.page import as_html
from validation.documents.options import ReportOptions
from validation.documents.pdf.legibility import font_warnings
from validation.documents.pdf.pages import as_pdf
from validation.documents.terminal import table_text
from validation.errors import InputError

AWKWARD = ["<b>x</b>", "$x^$", "=1+1", "_hidden", "a &amp; b", "{{ 7*7 }}", "Ünïcode σ"]


def svg_texts(svg):
    texts = ElementTree.fromstring(svg).iter("{http://www.w3.org/2000/svg}text")
    return [text.text.replace("\N{ZERO WIDTH SPACE}", "") for text in texts]


def pdf_pages(document):
    return [page.extract_text() for page in PdfReader(io.BytesIO(as_pdf(document))).pages]


@pytest.fixture(scope="module")
def picture():
    with figures.new_figure(3, 2) as figure:
        figure.subplots().plot([0, 1, 4])
    return figures.render_figure(figure)


@pytest.mark.parametrize("paragraphs", [26, 30, 34])
def test_a_small_table_stays_on_one_page_with_its_heading_and_caption(paragraphs):
    table = Table(["Name", "Value"], [[f"row{number}", "1"] for number in range(12)], "Its caption")
    document = Document("T", [Section("Lead", ["Text."] * paragraphs), Section("Its heading", [table])])
    *_, last = PdfReader(io.BytesIO(as_pdf(document))).pages
    assert all(words in last.extract_text() for words in ("Its heading", "row0", "row11", "Its caption"))


def test_labels_are_literal_whatever_the_users_settings():
    names = [*AWKWARD, "温度", "bell\a"]
    with matplotlib.rc_context({"text.usetex": True, "savefig.bbox": "tight"}), warnings.catch_warnings():
        warnings.simplefilter("error")
        before = matplotlib.rcParams.copy()
        with figures.new_figure(4, 3) as figure:
            axes = figure.subplots()
            for name in names:
                axes.semilogy([1, 1000], label=figures.literal(name))
            axes.legend()
        drawn = figures.render_figure(figure)
        assert matplotlib.rcParams.copy() == before
    assert {*AWKWARD, figures.literal("温度"), "bell\\x07", "10", "1000"} <= set(svg_texts(drawn.svg))
    assert Image.open(io.BytesIO(drawn.png)).size == (4 * figures.DPI, 3 * figures.DPI)


def test_a_backdrop_gives_the_picture_that_drawing_everything_would():
    with figures.new_figure(3, 2, constrained=False) as figure:
        axes = figure.add_axes((0.2, 0.2, 0.7, 0.7), xlim=(0, 2), ylim=(0, 2))
        (line,) = axes.plot([0.5, 1, 1.5], [0.5, 1.5, 1])
        whole = figures.render_in_style(figure)
        line.set_visible(False)
        backdrop = figures.Backdrop(figure)
        axes.set_axis_off()
        earlier = axes.text(1, 1, "earlier")
        backdrop.render()
        earlier.remove()
        line.set_visible(True)
        layered = backdrop.render()
    assert layered.png == whole.png
    assert svg_texts(layered.svg) == svg_texts(whole.svg)
    names = re.findall(rb' id="([^"]+)"', layered.svg)
    assert len(names) == len(set(names))
    assert set(re.findall(rb'(?:href="|url\()#([^")]+)', layered.svg)) <= set(names)


def test_pdf_holds_the_pictures_own_pixels(picture):
    document = Document("T", [Section("S", [Illustration(picture, "caption")])])
    (image,) = PdfReader(io.BytesIO(as_pdf(document))).pages[0].images
    assert np.array_equal(image.image.convert("RGB"), Image.open(io.BytesIO(picture.png)).convert("RGB"))


def test_pdf_repeats_header_marking_and_number_on_every_page():
    table = Table(["Name", "Amount"], [[f"row{number}x", "1"] for number in range(150)])
    pages = pdf_pages(Document("T", [Section("S", [table])], options=ReportOptions(marking="<b>DRAFT</b>")))
    assert len(pages) >= 3
    for number, page in enumerate(pages, start=1):
        assert page.count("<b>DRAFT</b>") == 2
        assert f"Page {number}" in page
        assert "Amount" in page
    assert re.findall(r"row(\d+)x", "".join(pages)) == [str(number) for number in range(150)]


def test_pdf_loses_nothing_of_text_longer_than_a_line_or_a_page():
    table = Table(["Name", "Value"], [["q" * 300, "w " * 6000]], align="ll")
    text = "".join(
        pdf_pages(Document("T", [Section("S", [table])], options=ReportOptions(notes="z " * 5000)))
    )
    assert (text.count("q"), text.count("w"), text.count("z")) == (300, 6000, 5000)


def test_users_text_stays_text_in_both_documents():
    document = Document("T", [Section("S", [*AWKWARD, "क"])])
    (page,) = pdf_pages(document)
    assert all(text in page for text in AWKWARD)
    assert "[U+0915]" in page
    html = as_html(document).decode()
    assert "<p>&lt;b&gt;x&lt;/b&gt;</p>" in html
    assert "<p>{{ 7*7 }}</p>" in html


def test_terminal_table_aligns_wide_characters_and_disarms_control_codes():
    table = Table(["Name", "p"], [["Group"], ["温度", "0.5"], ["\x1b[2J", Cell("0.25", "bad")]])
    assert table_text(table).splitlines() == [
        "Name        p",
        "-------  ----",
        "[Group]",
        "温度      0.5",
        "\\x1b[2J  0.25",
    ]


def test_csv_keeps_formulas_as_text_and_numbers_as_numbers(tmp_path):
    path = tmp_path / "table.csv"
    path.write_bytes(
        as_csv(["=1+1", "b"], [["@a", np.float64(-0.1)], [" -σ", None], ["x;=1", np.True_], ["+", np.nan]])
    )
    with path.open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows == [["'=1+1", "b"], ["'@a", "-0.1"], ["' -σ", ""], ["x;=1", "true"], ["'+", ""]]
    assert b'"x;=1"' in path.read_bytes()


def test_text_that_no_font_has_is_spelt_out_and_warned_of(tmp_path):
    lacking = "\N{LINEAR B SYLLABLE B008 A}"
    assert figures.literal(f"x{lacking}") == "x[U+10000]"
    assert figures.literal(lacking * 9, 24) == "[U+10000]…[U+10000]"
    document = Document("T", [], options=ReportOptions(marking=f"{lacking} שלום"))
    assert pdf_pages(document)[0].count("[U+10000]") == 2
    (tmp_path / "page.html").write_bytes(as_html(document))
    spelt, backwards = font_warnings(tmp_path / "page.html")
    assert lacking in spelt and "right-to-left" in backwards
    (tmp_path / "page.html").write_bytes(as_html(Document("σ ≤ α", [])))
    assert font_warnings(tmp_path / "page.html") == []


def test_an_east_asian_marking_never_depends_on_the_viewers_fonts():
    (page,) = PdfReader(io.BytesIO(as_pdf(Document("T", [], options=ReportOptions(marking="機密"))))).pages
    assert re.search(r"機密|\[U\+6A5F\]\[U\+5BC6\]", page.extract_text())
    assert all(font.get_object()["/Subtype"] != "/Type0" for font in page["/Resources"]["/Font"].values())


def test_a_marking_too_long_for_the_margin_is_refused_not_cut():
    with pytest.raises(InputError, match="--notes"):
        ReportOptions(marking="x" * 201)
