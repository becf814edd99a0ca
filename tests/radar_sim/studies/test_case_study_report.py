"""The case study's files and index, from small made-up scorecards."""

import re
import shutil

import numpy as np
import pytest
from pypdf import PdfReader

import validation
from validation.documents.options import ReportOptions
from validation.errors import InputError
from validation.report.redrawing import redraw
from validation.report.results import write_case_study
from validation.scorecard.result import Scorecard

pytestmark = pytest.mark.slow

NAMES = ("pe", "dz3", "RCS")
# The first case is wrong and the last right, to show that the index tells what was found, not what was meant.
SHIFTS = {"matched": 5.0, "mismatched-target": 5.0, "mismatched-environment": 0.0}


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    curves = np.random.default_rng(0).normal(size=(len(NAMES), 120, 20))

    def card(shift, runs):
        simulated = dict(zip(NAMES, curves[:, 1 : runs + 1], strict=True))
        observed = dict(zip(NAMES, curves[:, 0] + shift, strict=True))
        return validation.score(simulated, observed, criteria={"RCS": {"level": 2.0}})

    cards = {case: {runs: card(shift, runs) for runs in (10, 119)} for case, shift in SHIFTS.items()}
    return write_case_study(cards, tmp_path_factory.mktemp("study"), ReportOptions(marking="DRAFT")).parent


def test_every_scorecard_and_figure_is_written(study):
    for case in SHIFTS:
        for runs in (10, 119):
            assert Scorecard.load(study / case / f"n{runs}").n_runs == runs
            assert "DRAFT" in PdfReader(study / case / f"n{runs}" / "report.pdf").pages[0].extract_text()
    for suffix in ("png", "svg"):
        numbers = sorted(int(path.name.split("-")[1]) for path in study.glob(f"figures/figure-*.{suffix}"))
        assert numbers == list(range(6, 14))


def test_index_leads_with_the_verdicts_of_the_larger_ensemble(study):
    first = " ".join(PdfReader(study / "index.pdf").pages[0].extract_text().split())
    verdicts = "Matched: inconsistent. Mismatched target: inconsistent. Mismatched environment: consistent."
    assert f"Verdicts from 119 runs {verdicts}" in first


def test_index_sets_the_acceptance_beside_each_verdict(study):
    first = " ".join(PdfReader(study / "index.pdf").pages[0].extract_text().split())
    assert "Criteria, 119 runs not met not met met" in first
    assert re.search(r"RCS level -2 to 2 NOT MET .* NOT MET .* met ", first)
    assert len(list(study.glob("figures/sizes-*.png"))) == 3


def test_every_link_of_the_index_arrives(study):
    links = re.findall(r'<a href="([^"#]*)#?([^"]*)"', (study / "index.html").read_text(encoding="utf-8"))
    assert len({file for file, _ in links if file}) == 6
    for file, anchor in links:
        page = (study / (file or "index.html")).read_text(encoding="utf-8")
        assert not anchor or f'id="{anchor}"' in page


def test_a_study_is_redrawn_from_its_scorecards_alone(study, tmp_path):
    for path in study.glob("*/n10/scorecard.json"):
        (tmp_path / path.parent.relative_to(study)).mkdir(parents=True)
        shutil.copy(path, tmp_path / path.relative_to(study))
    (page,), warnings = redraw(tmp_path, None, ReportOptions())
    text = page.read_text(encoding="utf-8")
    assert (page.name, len(warnings), text.count("is not drawn"), text.count("DRAFT")) == (
        "index.html",
        3,
        5,
        2,
    )

    validation.score(np.eye(3), np.ones(3)).save(tmp_path / "matched/n10")
    with pytest.raises(InputError, match="not one case study"):
        redraw(tmp_path, None, ReportOptions())
