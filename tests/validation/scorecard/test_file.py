"""Saving and loading scorecards."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest

import validation
from validation import InputError, Scorecard

VERSION_1 = Path(__file__).parents[2] / "formats" / "scorecard_v1"
VERSION_2 = VERSION_1.with_name("scorecard_v2")


@pytest.fixture(scope="module")
def card():
    curves = np.random.default_rng(1).normal(size=(100, 12))
    simulated = {"a/b": curves[1:], "minus": -curves[1:], "zero": np.zeros((99, 12))}
    observed = {"a/b": curves[0] + 5, "minus": np.append(-curves[0, :-1], np.nan), "zero": np.zeros(12)}
    return validation.score(simulated, observed, methods="all")


def test_a_saved_card_loads_whole(card, tmp_path):
    saved = card.save(tmp_path)
    assert json.loads(saved.read_text(), parse_constant=pytest.fail) == card.to_dict()
    loaded = Scorecard.load(tmp_path)
    assert (loaded.to_dict(), loaded.metrics, loaded.diagnosis) == (
        card.to_dict(),
        card.metrics,
        card.diagnosis,
    )
    assert np.array_equal(loaded.sketches["minus"].band, card.sketches["minus"].band, equal_nan=True)


def test_sorting_the_json_keys_does_not_mix_up_the_metrics(tmp_path):
    curves = np.random.default_rng(2).normal(size=(10, 5))
    saved = validation.score({"z": curves[1:], "a": -curves[1:]}, {"z": curves[0], "a": -curves[0]}).save(
        tmp_path
    )
    saved.write_text(json.dumps(json.loads(saved.read_text()), sort_keys=True))
    assert np.array_equal(Scorecard.load(saved).sketches["z"].observed, curves[0])


def test_cross_correlation_of_opposite_and_constant_metrics(card):
    assert card.correlation[0, 1] == pytest.approx(-1, abs=0.02)
    assert card.to_dict()["correlation"][2] == [None] * 3


def only_keys_of(stored, value):
    """`value` without the keys, at any depth, that were added after `stored` was written."""
    if isinstance(stored, dict):
        return {key: only_keys_of(stored[key], value[key]) for key in stored}
    if isinstance(stored, list):
        return [only_keys_of(*pair) for pair in zip(stored, value, strict=True)]
    return value


def test_version_1_opens_whole(tmp_path):
    stored = json.loads((VERSION_1 / "scorecard.json").read_text(encoding="utf-8"))
    loaded = Scorecard.load(VERSION_1)
    assert only_keys_of(stored, loaded.to_dict()) == stored
    assert (loaded.n_observed, loaded.primary, loaded.approximate, loaded.acceptance) == (1, (), None, None)
    assert list(loaded.sketches) == list(stored["metrics"])
    assert validation.write_report(loaded, tmp_path).is_file()


def test_version_2_opens_whole(tmp_path):
    loaded = Scorecard.load(VERSION_2)
    stored = json.loads((VERSION_2 / "scorecard.json").read_text(encoding="utf-8"))
    assert only_keys_of(stored, loaded.to_dict()) == stored
    assert loaded.sketches["x"].observed.shape == (loaded.n_observed, loaded.time.size)
    assert validation.write_report(loaded, tmp_path).is_file()


def test_curves_of_another_card_are_not_drawn(card, tmp_path):
    card.save(tmp_path)
    shutil.copy(VERSION_1 / "curves.h5", tmp_path)
    assert Scorecard.load(tmp_path).sketches == {}


@pytest.mark.parametrize(
    ("damage", "message"),
    [
        (lambda stored: stored.update(format_version=3), "upgrade radar-scorecard"),
        (lambda stored: stored["metrics"]["zero"].pop("exact"), "'exact' is missing"),
        (lambda stored: stored["metrics"]["zero"]["lincoln"].update(rho="high"), "metrics.zero.lincoln.rho"),
        (lambda stored: stored.update(alphas=[0.2]), "do not match"),
        (lambda stored: stored.update(provenance=None), "provenance"),
        (lambda stored: stored.update(p_value=0.5), "p_value does not follow"),
    ],
)
def test_damage_is_named(card, tmp_path, damage, message):
    stored = card.to_dict()
    damage(stored)
    (tmp_path / "scorecard.json").write_text(json.dumps(stored))
    with pytest.raises(InputError, match=message):
        Scorecard.load(tmp_path)
