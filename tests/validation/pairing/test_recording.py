"""Rounding, angles and time tags: how a side was recorded is no evidence, and a real difference still is."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from validation import InputError, Series, Tracks, score
from validation.pairing.recording.precision import precision_of

TIME = np.arange(60.0)
START = 27.182818284


def walks(seed=1):
    """A hundred random walks from one start; the first is the observation."""
    return START + (np.random.default_rng(seed).normal(size=(100, TIME.size)) * (TIME > 0)).cumsum(axis=1)


def exact(simulated, observed, **options):
    return score(simulated, observed, methods="exact", **options)


def said(card, words):
    return any(words in warning for warning in card.warnings)


RECORDERS = {
    "steps of 0.001": lambda x: x.round(3),
    "float32": lambda x: x.astype(np.float32).astype(float),
    "float16": lambda x: x.astype(np.float16).astype(float),
    "steps of 0.03906": lambda x: np.round(x * 25.6) / 25.6,
    "steps of 0.37": lambda x: np.round((x - 0.05) / 0.37) * 0.37 + 0.05,
    "4 significant digits": np.vectorize(lambda x: float(f"{x:.4g}")),
}


@pytest.mark.parametrize("name", RECORDERS)
def test_the_precision_is_found_from_the_values(name):
    values = 8 * np.random.default_rng(2).normal(size=(1, 200))
    assert str(precision_of(RECORDERS[name](values), 1.0)) == name
    assert precision_of(values, 1.0) is None


@pytest.mark.parametrize("name", RECORDERS)
@pytest.mark.parametrize("coarser", ["observation", "runs"])
def test_one_coarse_side_scores_as_if_both_were(name, coarser):
    curves = walks()
    rounded = RECORDERS[name](curves)
    card = exact(curves[1:], rounded[0]) if coarser == "observation" else exact(rounded[1:], curves[0])
    assert card.p_value == exact(rounded[1:], rounded[0], resolution=0).p_value
    assert said(card, f"precision of the {coarser}")


CONVERTED = {
    "single-precision feet": lambda x: (x / 0.3048).astype(np.float32).astype(float) * 0.3048,
    "tenths of a kelvin": lambda x: (x - 26 + 273.15).round(1) - 273.15 + 26,
    "whole Fahrenheit": lambda x: ((np.round(x * 1.8 + 32) - 32) / 1.8).round(1),
    "a converter's counts to four decimals": lambda x: (np.round(x * 102.4) / 102.4).round(4),
}


@pytest.mark.parametrize("name", CONVERTED)
def test_a_change_of_unit_does_not_hide_the_rounding(name):
    curves = walks()
    assert exact(curves[1:], CONVERTED[name](curves[0])).verdict["0.01"] == "consistent"


def test_observed_runs_of_different_precision_are_all_brought_to_the_coarsest():
    curves = np.minimum(walks()[:13], START + 0.5)
    mixed, rounded = np.vstack([curves[:2].round(2), curves[2]]), curves.round(2)
    assert exact(curves[3:], mixed).p_value == exact(rounded[3:], rounded[:3], resolution=0).p_value


def test_round_set_points_are_not_taken_for_coarse_readings():
    levels = 100 * (1 + TIME // 10 % 3)
    card = exact(1.15 * levels + np.random.default_rng(7).normal(size=(99, TIME.size)), levels)
    assert card.verdict["0.01"] == "inconsistent"
    assert said(card, "give the resolution")


def test_digits_cut_off_at_a_limiter_are_no_evidence():
    curves = np.minimum(np.random.default_rng(8).normal(3, 1, size=(100, TIME.size)), np.e)
    assert exact(curves[1:], np.floor(curves[0] * 100) / 100).verdict["0.01"] == "consistent"


def test_digits_cut_off_at_a_shared_start_are_no_evidence():
    curves = walks()
    cut = np.floor(curves[0] * 1000) / 1000
    assert exact(curves[1:], cut).verdict["0.01"] == "consistent"
    assert exact(curves[1:], cut, resolution=0).verdict["0.01"] == "inconsistent"


def test_a_real_difference_at_a_shared_start_is_caught_and_a_given_resolution_hides_it():
    curves = walks()
    observed = (curves[0] + 0.003).round(3)
    assert exact(curves[1:], observed).verdict["0.01"] == "inconsistent"
    card = exact({"x": curves[1:]}, {"x": observed}, resolution={"X": 0.1})
    assert card.verdict["0.01"] == "consistent"
    assert said(card, "precision given (steps of 0.1)")


def test_rounding_that_ties_nothing_gets_no_warning():
    curves = np.random.default_rng(3).normal(size=(100, 60))
    assert exact(curves[1:], curves[0].round(4)).warnings == ()


@pytest.mark.parametrize(("simulated", "observed"), [(1.3, 1.0), (0.2, 0.0), (2.0, 2.5)])
def test_a_round_constant_is_not_taken_for_a_rounded_one(simulated, observed):
    assert exact(np.full((99, 20), simulated), np.full(20, observed)).verdict["0.01"] == "inconsistent"


def headings():
    """About north, as plain numbers on both sides of zero."""
    rng = np.random.default_rng(4)
    return 3 * rng.normal(size=(100, 1)) + rng.normal(size=(100, TIME.size))


@pytest.mark.parametrize(("unit", "turn"), [("deg", 360), ("degrees", 360), ("rad", 2 * np.pi)])
def test_angles_in_two_conventions_score_as_the_plain_numbers_do(unit, turn):
    curves = headings() * turn / 360
    plain = exact(curves[1:], curves[0]).p_value
    runs = Series(TIME, {"h": curves[1:] % turn}, units={"h": unit})
    assert exact(runs, {"h": curves[0]}).p_value == plain
    assert exact({"h": curves[1:] % turn}, {"h": curves[0]}, angles={"h": turn}).p_value == plain


def test_a_bias_across_north_is_caught_and_sized():
    curves = headings()
    card = exact(curves[1:] % 360, (curves[0] - curves[0].mean() - 25) % 360, angles=360)
    assert card.verdict["0.01"] == "inconsistent"
    assert "25 below" in card.diagnosis[0].text


def test_angles_that_go_all_round_the_circle_are_followed_curve_by_curve():
    rng = np.random.default_rng(9)
    rotors = rng.uniform(0, 360, (100, 1)) + 10 * TIME + rng.normal(size=(100, TIME.size))
    rotors[:, 20:25] = np.nan
    assert exact(rotors[1:] % 360, rotors[0] % 360, angles=360).verdict["0.01"] == "consistent"
    assert exact(rotors[1:] % 360, (rotors[0] + TIME) % 360, angles=360).verdict["0.01"] == "inconsistent"


def test_values_that_look_wrapped_get_a_warning_unless_it_is_turned_off():
    curves = headings() % 360
    assert said(exact(curves[1:], curves[0]), "wrap at 360")
    assert not said(exact(curves[1:], curves[0], angles=0), "wrap")
    spread_evenly = np.random.default_rng(5).uniform(0, 360, (100, 60))
    assert not said(exact(spread_evenly[1:], spread_evenly[0]), "wrap")


def test_a_whole_turn_counts_where_both_sides_count_turns():
    curves = headings() + 20 * TIME
    runs = Series(TIME, {"h": curves[1:]}, units={"h": "deg"})
    assert exact(runs, {"h": curves[0] + 360}).verdict["0.01"] == "inconsistent"


def steep(time):
    return 3000 * np.sin(time / 30)


@pytest.mark.parametrize("tags_are_true", [True, False])
@pytest.mark.slow
def test_a_jittering_clock_is_no_evidence_but_a_real_shift_is(tags_are_true):
    rng, alarms = np.random.default_rng(6), 0
    for seed in range(10):
        curves, tags = walks(seed), TIME + rng.uniform(-0.005, 0.005, TIME.size)
        runs = Series(TIME, {"x": curves[1:] + steep(TIME)})
        observed = curves[:1] + steep(tags if tags_are_true else TIME)
        alarms += exact(runs, Series(tags, {"x": observed})).verdict["0.01"] == "inconsistent"
        assert exact(runs, Series(tags, {"x": observed + 5})).verdict["0.01"] == "inconsistent"
    assert alarms <= 1


@pytest.mark.parametrize("noise", [0, 0.1])
def test_a_curve_is_followed_along_its_own_course_where_the_runs_differ_in_slope(noise):
    rng = np.random.default_rng(10)
    tags, phases = TIME + rng.uniform(-0.05, 0.05, TIME.size), rng.uniform(0, 2 * np.pi, (100, 1))
    errors = noise * rng.normal(size=(100, TIME.size))
    on_time, tagged = (100 * np.sin(time / 5 + phases) + errors for time in (TIME, tags))
    card = exact(Series(TIME, {"x": on_time[1:]}), Series(tags, {"x": tagged[:1]}))
    assert card.sketches["x"].observed == pytest.approx(on_time[0], abs=noise + 1e-3)  # unmoved, it is 1 off
    assert card.verdict["0.01"] == "consistent"


def test_a_clock_offset_does_not_excuse_a_bias_of_another_size():
    noise = np.random.default_rng(11).normal(size=(100, TIME.size))
    runs, late = Series(TIME, {"x": 7000 * TIME + noise[1:]}), TIME + 0.05
    assert exact(runs, Series(late, {"x": 7000 * late + noise[:1]})).verdict["0.01"] == "consistent"
    assert exact(runs, Series(late, {"x": 7000 * late + noise[:1] - 200})).verdict["0.01"] == "inconsistent"


@pytest.mark.filterwarnings("error")
@settings(max_examples=150)
@given(st.integers(0, 2**32))
@pytest.mark.slow
def test_any_mixture_of_these_is_scored(seed):
    rng = np.random.default_rng(seed)
    observed, runs, samples = (int(rng.choice(sizes)) for sizes in ([1, 2, 3], [2, 5, 12], [2, 3, 4, 7, 40]))
    curves = rng.choice([0, 1e-3, 1, 100]) * rng.normal(size=(observed + runs, samples)).cumsum(axis=1)
    curves = np.minimum(curves, rng.choice([0.5, np.inf])) % rng.choice([360, 1e9])
    curves[:, 1:][rng.random((observed + runs, samples - 1)) < rng.choice([0, 0.3, 0.9])] = np.nan
    jitter = rng.choice([0, 0.04]) * rng.uniform(-1, 1, (runs + 1, samples))
    time = np.arange(float(samples))
    simulated = Series(time, {"x": curves[observed:]}, time_shifts=jitter[1:] * rng.integers(2))
    seen = Series(time + jitter[0], {"x": curves[:observed].round(rng.choice([0, 2, 14]))})
    card = score(simulated, seen, angles=[None, 360][rng.integers(2)], gaps=["auto", "test"][rng.integers(2)])
    assert 0 < card.p_value <= 1


def test_a_window_scores_as_the_cut_arrays_do():
    curves = walks()
    curves[0, :10] += 50
    card = exact(curves[1:], curves[0], time=TIME / 2, window=(5, None))
    assert card.p_value == exact(curves[1:, 10:], curves[0, 10:]).p_value
    assert (card.time[0], card.unobserved) == (5, {})
    assert said(card, "window leaves out 10 times")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"window": (9, 3)}, "not before"),
        ({"window": 5}, r"\(start, stop\)"),
        ({"window": (100, 200)}, "no compared time"),
        ({"resolution": {"x": -1}}, "resolution: -1"),
        ({"resolution": {"y": 1}}, "'y'"),
        ({"angles": ["x"]}, "heading"),
        ({"angles": float("nan")}, "angles: nan"),
        ({"time_offset": "1"}, "not a number"),
        ({"gaps": True}, "auto, test, ignore"),
        ({"primary": "y"}, "'y'"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(InputError, match=message):
        exact({"x": walks()[1:]}, {"x": walks()[0]}, **options)


@pytest.mark.parametrize("digits", [4, 6])
def test_a_steady_covariance_is_not_rejected_for_the_digits_of_its_log(digits):
    random, time = np.random.default_rng(digits), np.arange(80.0)
    variances = (3 + 40 / (1 + time)) * (1 + 1e-7 * random.normal(size=(100, 80)))
    covariance = variances[..., None, None] * np.diag([7.0, 11, 13, 1, 2, 3])

    def verdict(observed):
        logged = np.vectorize(lambda value: float(f"{value:.{digits}g}"))(observed)
        sides = (Tracks("dish", time, covariance=one) for one in (covariance[1:], logged))
        return score(*sides, methods="exact", diagnose=False).verdict["0.01"]

    assert verdict(covariance[:1]) == "consistent"
    assert verdict(1.005 * covariance[:1]) == "inconsistent"
