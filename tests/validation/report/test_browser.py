"""The HTML report in headless Chromium, with the network off."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from playwright.sync_api import sync_playwright

import validation
from validation.documents.options import ReportOptions
from validation.report.results import write_report

NAMES = ["<b>bold</b>", "$x$", "=1+1", 'a "quoted" #name']
OPTIONS = ReportOptions(
    "<i>Title</i>", "<u>Author</u>", "<script>document.title = 1</script>", "<s>DRAFT</s>"
)
QUIET = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]


@pytest.fixture(scope="module")
def browser():
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("needs chromium on PATH")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def address(tmp_path_factory):
    """The report, moved away from the files that were written with it."""
    rng = np.random.default_rng(0)
    simulated = {name: rng.normal(size=(119, 50)) for name in NAMES}
    card = validation.score(
        simulated, {name: rng.normal(3, 1, size=50) for name in NAMES[:3]} | {NAMES[3]: np.ones(50)}
    )
    card = replace(card, warnings=("<em>Mind the gap.</em>",), provenance={"command": "run <kbd>x</kbd>"})
    written = write_report(card, tmp_path_factory.mktemp("report"), OPTIONS)
    return written.rename(tmp_path_factory.mktemp("alone") / "page.html").as_uri()


@pytest.fixture
def page(browser):
    with browser.new_context(offline=True, viewport={"width": 1280, "height": 720}) as context:
        yield context.new_page()


def test_page_opens_alone_and_asks_for_nothing(page, address):
    requests, complaints = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.on("console", lambda message: complaints.append(message.text))
    page.goto(address)
    assert [url for url in requests if not url.startswith("data:")] == [address]
    assert not complaints
    assert page.evaluate("[...document.images].map(image => image.naturalWidth > 0)") == [True] * (
        len(NAMES) + 4
    )


def test_first_screen_holds_verdict_diagnosis_warnings_and_picture(page, address):
    page.goto(address)
    assert page.inner_text("#verdict").startswith("Inconsistent")
    parts = [
        "#verdict",
        "section:has(h2:text('Diagnosis'))",
        "section:has(h2:text('Warnings'))",
        ".first img",
    ]
    foot = page.locator(".marking.bottom").bounding_box()
    assert foot["y"] + foot["height"] == pytest.approx(720, abs=1)
    for part in parts:
        box = page.locator(part).bounding_box()
        assert 0 < box["y"] < box["y"] + box["height"] <= foot["y"], part


def test_one_click_leads_from_each_row_to_its_series(page, address):
    page.goto(address)
    for name in NAMES:
        page.get_by_role("link", name=name, exact=True).click()
        assert page.inner_text("figure:target h3") == name
        head, box = (page.locator(part).bounding_box() for part in (".marking.top", "figure:target"))
        assert head["y"] + head["height"] <= box["y"] < 720 - box["height"]


def test_users_text_stays_text(page, address):
    page.goto(address)
    assert page.locator("b, i, u, s, em, kbd, script").count() == 0
    assert page.title() == OPTIONS.title
    shown = page.inner_text("body")
    assert all(text in shown for text in (*NAMES, OPTIONS.author, OPTIONS.notes, "run <kbd>x</kbd>"))
    assert page.locator(".marking").all_inner_texts() == [OPTIONS.marking] * 2


def test_page_fits_a_narrow_screen(page, address):
    page.set_viewport_size({"width": 400, "height": 800})
    page.goto(address)
    assert page.evaluate("document.documentElement.scrollWidth") <= 400
