"""Bringing two sides together: what must hold for missing values, copies, units and times."""

import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest

from validation import score, summary
from validation.errors import InputError
from validation.pairing.options import PairingOptions
from validation.pairing.pairing import pair
from validation.reading.inputs import as_series
from validation.series.series import Series
from validation.tracks.series import series_of
from validation.tracks.table_1 import TABLE_1

TIME = np.arange(30.0)


@pytest.fixture
def sides():
    rng = np.random.default_rng(5)
    return rng.normal(size=(20, 30)), rng.normal(size=30)


def timed(values, time=TIME, **fields):
    return Series(time, {"x": np.atleast_2d(values)}, **fields)


def said(result, words):
    return any(words in warning for warning in result.warnings)


def test_names_that_differ_only_in_an_unknown_unit_are_warned_of(sides):
    runs, observed = sides
    card = score({"q": runs, "p_bar": runs, "mass": runs}, {"q": observed, "p_psi": observed, "n": observed})
    assert [warning for warning in card.warnings if "one metric" in warning] == [
        "The simulated 'p_bar' and the observed 'p_psi' were not compared. If they are one metric, give them "
        "one name and one unit."
    ]


def test_a_speed_in_an_unknown_unit_is_warned_of_beside_one_in_a_known_unit(sides):
    runs, observed = sides
    card = score({"q": runs, "speed_m_s": runs}, {"q": observed, "speed_kt": observed})
    assert said(card, "'speed_m_s' and the observed 'speed_kt' were not compared")


@pytest.mark.parametrize(
    ("name", "unit"),
    [
        ("flow_m3_s", "m3/s"),
        ("yaw_deg_per_s", "deg/s"),
        ("density_kg_m3", "kg/m3"),
        ("error_rad_m", "m"),
        ("delay_min_s", "s"),
        ("time_utc_s", "s"),
    ],
)
def test_an_ending_may_be_a_rate_or_a_density(sides, name, unit):
    runs, observed = sides
    assert score({name: runs}, {name.title(): observed}).metrics[name].unit == unit


def test_a_rate_is_not_taken_for_its_quantity(sides):
    runs, observed = sides
    assert list(score({"fuel_kg": runs, "fuel_kg_s": -runs}, {"fuel": observed}).metrics) == ["fuel_kg"]


@pytest.mark.parametrize("name", ["heading (deg)", "heading_deg"])
def test_a_name_that_states_degrees_makes_an_angle(sides, name):
    runs, observed = sides
    assert score({name: runs % 360}, {name: observed}).p_value == score(runs, observed).p_value


def test_an_observed_file_shows_which_axis_of_an_untimed_file_is_the_time(sides, tmp_path):
    runs, observed = sides
    np.savez(tmp_path / "runs.npz", x=runs.T)
    np.savez(tmp_path / "observed.npz", x=observed)
    assert score(tmp_path / "runs.npz", tmp_path / "observed.npz").p_value == score(runs, observed).p_value


@pytest.mark.parametrize(
    ("n_runs", "label"), [(19, "Rejected at alpha 0.05: "), (5, "Rejected only at an alpha above 0.1: ")]
)
def test_a_rejection_that_is_not_at_the_verdicts_alpha_says_so(sides, n_runs, label):
    runs, observed = sides
    assert label in summary(score(runs[:n_runs], observed + 9))


def test_a_run_that_is_all_nan_scores_as_if_absent_with_a_warning(sides):
    runs, observed = sides
    clean, card = score(runs, observed), score(np.insert(runs, 3, np.nan, axis=0), observed)
    assert (card.n_runs, card.p_value) == (20, clean.p_value)
    assert card.to_dict()["metrics"] == clean.to_dict()["metrics"]
    assert said(card, "simulated run 3. 20 of 21 runs remain")


def test_an_all_nan_observation_is_an_error(sides):
    with pytest.raises(InputError, match="observation has no values"):
        score(sides[0], np.full(30, np.nan))
    with pytest.raises(InputError, match="no simulated run has a value"):
        score(np.full((20, 30), np.nan), sides[1])


def test_one_all_nan_observed_metric_is_not_compared_and_never_passed(sides):
    runs, observed = sides
    card = score({"a": runs, "b": runs}, {"a": observed, "b": np.full(30, np.nan)})
    assert list(card.metrics) == ["a"]
    assert "no values" in card.not_compared["b"]
    assert said(card, "Not compared: in b")


def test_all_zeros_are_not_rejected_and_not_called_a_copy():
    card = score(np.zeros((99, 30)), np.zeros(30), methods="all")
    assert card.p_value == 1
    assert not any(result.rejects(0.1) for result in card.metrics["value"].results.values())
    assert not said(card, "identical")


@pytest.mark.parametrize("digits", [17, 5])
def test_a_copy_of_a_run_draws_a_warning_even_if_rounded(sides, digits):
    runs, observed = sides
    assert said(score(runs, runs[7].round(digits)), "identical to simulated run 7")
    assert not said(score(runs, observed), "identical")


@pytest.mark.parametrize(
    ("ours", "theirs"), [("m", "km"), ("mW", "MW"), ("mm", "Mm"), ("dB", "dBsm"), ("rad", "deg")]
)
def test_differing_declared_units_are_an_error(sides, ours, theirs):
    with pytest.raises(InputError, match=f"units of 'x' differ: '{ours}'.*'{theirs}'"):
        score(timed(sides[0], units={"x": ours}), timed(sides[1], units={"x": theirs}))


@pytest.mark.parametrize(
    ("ours", "theirs"),
    [("m", "Meters"), ("m/s", "m s^-1"), ("dB", "db"), ("sin", "-"), ("deg", "°"), ("m", "")],
)
def test_spellings_of_one_unit_are_not(sides, ours, theirs):
    assert pair(timed(sides[0], units={"x": ours}), timed(sides[1], units={"x": theirs})).unit("x") == ours


def test_a_unit_in_the_name_is_declared_too(sides):
    with pytest.raises(InputError, match="units of 'range_m' differ"):
        score({"range_m": sides[0]}, {"range_km": sides[1]})


def test_a_metric_on_one_side_is_listed_as_not_compared(sides):
    runs, observed = sides
    card = score({"snr": runs, "a": runs}, {"SNR": observed, "b": observed})
    assert list(card.metrics) == ["SNR"]
    assert card.not_compared == {"a": "only in the simulation", "b": "only in the observation"}
    with pytest.raises(InputError, match="no metric is on both sides"):
        score({"a": runs}, {"b": observed})
    with pytest.raises(InputError, match="did you mean 'range'"):
        score({"range": runs}, {"range": observed}, metrics=["rnage"])


def test_extras_are_scored_only_without_truth_or_on_request(make_tracks):
    runs, observed = series_of(make_tracks()), make_tracks(runs=1, seed=1)
    assert list(pair(runs, series_of(observed)).observed) == [metric.name for metric in TABLE_1]
    assert len(pair(runs, series_of(observed), PairingOptions(metrics="all")).observed) == 29
    blind = pair(runs, series_of(replace(observed, truth=None)))
    assert "ni2" in blind.observed
    assert blind.not_compared["pe"] == "not available in the observation: no truth"
    with pytest.raises(InputError, match="dish"):
        pair(runs, series_of(make_tracks("dish", runs=1)))


def test_gaps_and_lost_tracks_are_counted_and_reported(sides):
    runs, observed = sides
    ragged = [list(run) for run in runs[:18]] + [list(runs[18, :10]), list(runs[19, :25])]
    masked = np.ma.masked_array(np.where(TIME < 3, 1e9, observed), mask=TIME < 3)
    card = score(ragged, masked)
    assert (card.n_runs, card.metrics["value"].n_samples) == (20, 27)
    assert said(card, "2 lacking the end")
    assert said(card, "18 at the least")
    assert said(card, "missing at 3 of 30 times")


def test_the_steps_before_a_track_starts_draw_no_warning(sides):
    for values in sides:
        values[..., :2] = np.nan
    assert not pair(*map(timed, sides)).warnings


def test_infinities_are_named_by_place(sides):
    sides[0][4, 9] = -np.inf
    with pytest.raises(InputError, match=r"infinite in run 4 at time 4\.5"):
        score(*sides, time=TIME / 2)


def test_unsorted_and_repeated_times(sides):
    runs, observed = sides
    order = np.append(np.random.default_rng(0).permutation(30), 12)
    series = as_series(runs[:, order], TIME[order])
    np.testing.assert_array_equal(series.metrics["value"], runs)
    clashing = observed[order]
    clashing[-1] += 1
    with pytest.raises(InputError, match=r"time 12 is given twice .* index \d+ and index 30"):
        as_series(clashing, TIME[order])


def test_the_callers_arrays_are_not_changed(sides):
    runs, observed = sides
    runs[3], observed[5] = np.nan, np.nan
    runs.flags.writeable = observed.flags.writeable = False
    assert score(runs, observed, methods="all").n_runs == 19


def test_part_of_the_span_with_jitter_is_matched_to_the_nearest_sample(sides):
    runs, observed = sides
    jitter = np.random.default_rng(1).uniform(-0.05, 0.05, 10)
    pairing = pair(timed(runs), timed(observed[8:18], TIME[8:18] + jitter))
    np.testing.assert_array_equal(pairing.simulated["x"], runs[:, 8:18])
    np.testing.assert_array_equal(pairing.observed["x"][0], observed[8:18])
    assert said(pairing, "nearest sample")
    assert said(pairing, "covers 10 of the 30")


def test_a_denser_observation_is_thinned_not_averaged(sides):
    dense = np.random.default_rng(2).normal(size=300)
    pairing = pair(timed(sides[0]), timed(dense, np.arange(300) * 0.1))
    np.testing.assert_array_equal(pairing.observed["x"][0], dense[::10])


@pytest.mark.parametrize("time", [TIME + 0.5, TIME * 0.7, TIME + 100])
def test_grids_that_do_not_match_are_refused(sides, time):
    with pytest.raises(InputError, match="--time-offset"):
        pair(timed(sides[0]), timed(sides[1], time))


def test_tolerance_offset_epochs_and_time_units_line_the_sides_up(sides):
    runs, observed = timed(sides[0], epoch="2024-01-01T00:00:00Z"), sides[1]
    assert len(pair(runs, timed(observed, TIME + 0.3), PairingOptions(time_tolerance=0.4)).time) == 30
    assert len(pair(runs, timed(observed, TIME + 100), PairingOptions(time_offset=-100)).time) == 30
    assert len(pair(runs, timed(observed, TIME * 1000, time_unit="ms")).time) == 30
    later = pair(runs, timed(observed, epoch="2024-01-01T01:00:10+01:00"))
    np.testing.assert_array_equal(later.time, TIME[10:])
    np.testing.assert_array_equal(later.observed["x"][0], observed[:20])


def test_dates_are_not_lined_up_with_plain_seconds_by_guessing(sides):
    dates = np.datetime64("2024-01-01T00:00:10") + np.arange(20).astype("timedelta64[s]")
    runs, observed = timed(sides[0]), as_series({"x": sides[1][10:]}, dates)
    with pytest.raises(InputError, match="--time-offset"):
        pair(runs, observed)
    np.testing.assert_array_equal(pair(runs, observed, PairingOptions(time_offset=10)).time, TIME[10:])


@pytest.mark.parametrize(
    ("simulated", "observed", "time", "words"),
    [
        (np.ones((30, 20)), np.ones(30), TIME, "transpose"),
        (np.ones((5, 20)), np.ones(30), None, "20 samples a run and the observation 30"),
        (np.ones(30), np.ones((5, 30)), None, "holds 5 runs.* swap"),
        (np.ones((5, 3, 2)), np.ones(3), None, "shape"),
        (np.ones((5, 3)) * 1j, np.ones(3), None, "real numbers"),
        ([["a", "b"]], np.ones(2), None, "real numbers"),
        ({}, {}, None, "no metrics"),
        (None, None, None, "shape"),
        (np.ones((5, 2)), np.ones(2), [0, np.nan], "index 1"),
    ],
)
def test_bad_arguments_say_what_is_wrong(simulated, observed, time, words):
    with pytest.raises(ValueError, match=words):
        score(simulated, observed, time)


def test_plain_arrays_need_neither_pandas_nor_h5py():
    code = (
        "import sys; from validation.reading.inputs import as_series;"
        "from validation.pairing.pairing import pair;"
        "pair(as_series([[1, 2], [3, 4]], [0, 1]), as_series([1, 5], [0, 1]));"
        "sys.exit(bool({'pandas', 'h5py'} & set(sys.modules)))"
    )
    assert subprocess.run([sys.executable, "-c", code]).returncode == 0
