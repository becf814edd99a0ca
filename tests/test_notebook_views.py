"""How results show themselves in a notebook."""

import io
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from matplotlib.figure import Figure

import radar_sim
import validation

FORMATS = Path(__file__).parent / "formats"
NAME = "<b>$x$</b>"


@pytest.fixture(scope="module")
def results():
    rng = np.random.default_rng(0)
    runs = rng.normal(size=(99, 50))
    card = validation.score({NAME: runs}, {NAME: rng.normal(2, 1, 50)}, criteria={NAME: {"level": 1}})
    campaign = validation.campaign(runs.T[:, 1:], runs.T[:, 0])
    scenario = radar_sim.load_scenario("matched", {"pass.duration_s": 20})
    rates = (radar_sim.Rate.of(1, 20),), (radar_sim.Rate.of(19, 20),)
    study = radar_sim.PowerStudy(
        "s", "k", 0, (3,), 99, 20, 0.01, {"exact": rates[0][0]}, {"exact": rates[1]}, (), {}
    )
    made = [
        card,
        campaign,
        validation.plan(duration=600, tau=50),
        radar_sim.compare(scenario, ["ukf"], 2, workers=1),
        study,
        radar_sim.NoiseFit(scenario, "", (), ()),
        radar_sim.ReplayedPasses(campaign, {"a": card}, {"b": "too short"}),
    ]
    return {type(result).__name__: result for result in made}


@pytest.mark.parametrize(
    ("kind", "index", "column", "value"),
    [
        ("Scorecard", NAME, "acceptance", "not met"),
        ("Campaign", None, "n_runs", 98),
        ("Plan", 0.01, "runs", 99),
        ("Comparison", "ukf", "lost_tracks", 0),
        ("PowerStudy", "exact", "rate", 0.05),
        ("NoiseFit", "range", "unit", "m"),
        ("ReplayedPasses", "a", "verdict", "inconsistent"),
    ],
)
def test_every_result_has_the_four_views(results, kind, index, column, value):
    result = replace(results[kind], **({} if kind == "ReplayedPasses" else {"warnings": (NAME,)}))
    assert repr(result).startswith(f"<{kind}: ")
    assert len(repr(result)) < 160
    assert len(str(result)) < 2000
    assert "<table>" in result._repr_html_()
    assert "<b>" not in result._repr_html_()
    frame = result.to_dataframe()
    assert frame[column].iloc[0] == value
    assert index is None or frame.index[0] == index
    assert isinstance(result.plot(), Figure)


def test_a_cards_frame_has_its_sizes_and_its_text_the_warnings(results):
    card = replace(results["Scorecard"], warnings=("Mind the gap.",) * 5)
    level = card.metrics[NAME].size.level
    row = card.to_dataframe().loc[NAME]
    assert (row.level, row.level_low, row.level_high) == (level.value, *level.interval)
    assert "criteria not met" in repr(card)
    assert "5 warnings" in repr(card)
    assert str(card).endswith("Warning: Mind the gap.\nAnd 2 more.")
    assert "&lt;b&gt;$x$" in card._repr_html_()


def test_a_card_of_the_first_release_has_unknown_sizes():
    card = validation.Scorecard.load(FORMATS / "scorecard_v1")
    assert card.to_dataframe().level.isna().all()
    assert "inconclusive" in card._repr_html_()


def test_a_figure_shows_itself_and_can_be_saved(results):
    figure, saved = results["Plan"].plot(), io.BytesIO()
    figure.savefig(saved, format="svg")
    assert figure._repr_png_()[0].startswith(b"\x89PNG")
    assert b"mathdefault" not in saved.getvalue()
    assert figure.canvas.manager is None  # pyplot gives one to each figure that it holds


def test_printing_needs_neither_matplotlib_nor_pandas():
    program = "import sys, validation; print(validation.Scorecard.load(sys.argv[1]), *sys.modules)"
    shown = subprocess.check_output([sys.executable, "-c", program, FORMATS / "scorecard_v1"], text=True)
    assert not {"matplotlib", "pandas"} & set(shown.split())


def test_a_missing_pandas_is_named(results, monkeypatch):
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(ImportError, match="pip install pandas"):
        results["Plan"].to_dataframe()


def test_the_power_headline_has_its_interval(results):
    study = results["PowerStudy"]
    text = " ".join(str(study).split())
    assert (
        "value 3 is detected in 95% of 20 trials (95% interval 75 to 100%). The interval spans 90% at 3"
        in text
    )
    missed = " ".join(str(replace(study, detection={"exact": (radar_sim.Rate.of(10, 20),)})).split())
    assert missed.endswith("At best, the value 3 is detected in 50% of 20 trials (95% interval 27 to 73%).")


def test_data_are_described_and_not_listed():
    tracks = validation.Tracks("dish", np.arange(3.0), snr_db=np.zeros((2, 3)))
    assert repr(tracks) == "<Tracks: dish, 2 runs, 3 times from 0 to 2 s; snr_db>"
    assert repr(validation.Series(tracks.time, {"x": tracks.snr_db})) == "<Series: x; 3 times from 0 to 2 s>"
