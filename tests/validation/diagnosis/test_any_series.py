"""What the diagnosis says of a planted difference, where the runs are not plain white noise."""

import numpy as np
import pytest
from scipy import signal

import validation

pytestmark = pytest.mark.filterwarnings("error")

STEP = np.arange(200)
TONE = 2 * np.sin(2 * np.pi * STEP / 10)


@pytest.fixture
def white():
    return np.random.default_rng(1).normal(size=(100, STEP.size))


def diagnosis(runs, observed):
    return validation.score(runs, observed, methods="exact").diagnosis


def assert_only(findings, cause, size):
    """Twice the 95% interval holds the truth whatever the seed."""
    assert [(one.cause, one.hedged) for one in findings] == [(cause, False)]
    found, (low, high) = findings[0].size, findings[0].interval
    assert 2 * low - found <= size <= 2 * high - found and high - low < abs(size)


@pytest.mark.parametrize("kept", [0, 0.9])
@pytest.mark.parametrize(
    ("change", "cause", "size"),
    [
        (10 * (STEP == 66), "excursion", 10),
        (8 * (abs(STEP - 99) < 30), "excursion", 8),
        (TONE, "oscillation", 2),
    ],
    ids=["spike", "stretch", "tone"],
)
def test_a_shape_is_sized_whole_beside_offsets_and_slow_noise(white, kept, change, cause, size):
    curves = signal.lfilter([np.sqrt(1 - kept**2)], [1, -kept], white) + np.linspace(0, 20, 100)[:, None]
    assert_only(diagnosis(np.delete(curves, 40, axis=0), curves[40] + change), cause, size)


def test_a_step_is_placed_on_the_side_that_is_off(white):
    findings = diagnosis(white[1:], white[0] + 6 * (STEP >= 40))
    assert_only(findings, "excursion", 6)
    assert "higher from sample 40 to 199 than elsewhere" in findings[0].text


def test_gaps_do_not_change_a_period(white):
    findings = diagnosis(white[2:], np.where(white[1] > 0.5, np.nan, white[0] + TONE))
    assert_only(findings, "oscillation", 2)
    assert float(findings[0].text.split("period of ")[1].split()[0]) == pytest.approx(10, abs=0.1)


def test_a_drift_is_not_taken_for_a_step(white):
    (finding,) = diagnosis(white[1:], white[0] + np.linspace(-3, 3, STEP.size))
    assert finding.cause == "correlation" and "a drift" in finding.text


def test_another_rate_of_decay_is_never_taken_for_heavy_tails():
    def cooling(rng, rate, count):
        kicks = rng.normal(0, 0.3, (count, 40))
        kicks[:, 0] += 60
        return signal.lfilter([1], [1, rate - 1], kicks)

    rng = np.random.default_rng(0)
    runs = cooling(rng, 0.03, 99)
    findings = [one for observed in cooling(rng, 0.045, 40) for one in diagnosis(runs, observed)]
    assert len(findings) >= 40 and not any("heavier tails" in one.text for one in findings)


def test_white_noise_with_heavy_tails_is_called_so():
    rng = np.random.default_rng(0)
    findings = diagnosis(rng.normal(size=(99, 2000)), rng.laplace(0, 0.5**0.5, 2000))
    assert "heavier tails" in findings[0].text


def test_level_and_spread_are_those_of_the_scorecard(white):
    card = validation.score(white[1:], 2 * white[0] + 5, methods="exact")
    size, found = card.metrics["value"].size, {one.cause: (one.size, *one.interval) for one in card.diagnosis}
    for cause, estimate in (("level", size.level), ("spread", size.spread_ratio)):
        assert found[cause] == pytest.approx((estimate.value, *estimate.interval), rel=1e-5)


def test_noise_that_identical_runs_lack_is_sized_in_its_unit(white):
    course = np.sin(STEP / 17)
    assert_only(diagnosis(np.tile(course, (99, 1)), course + 0.1 * white[0]), "spread", 0.1)


def test_several_observed_runs_share_a_level_or_differ_from_each_other(white):
    assert_only(diagnosis(white[3:13], white[:3] + 100), "level", 100)
    (finding,) = diagnosis(white[4:], white[:4] + np.array([[3], [3], [-3], [-3]]))
    assert "differ from each other" in finding.text


def test_metrics_that_were_not_examined_are_said_to_be(white):
    runs = {f"m{k}": np.roll(white[1:], 20 * k, axis=1) for k in range(10)}
    findings = diagnosis(runs, {name: np.roll(white[0], 20 * k) + 3 for k, name in enumerate(runs)})
    assert [one.cause for one in findings] == [*["level"] * 8, "unexplained"]
    assert len(findings[-1].metrics) == 2 and "only 8 metrics are examined" in findings[-1].text


def test_a_step_that_few_observed_runs_share_is_one_finding(white):
    assert_only(diagnosis(white[4:14], white[:4] + 3 * (STEP >= 100)), "excursion", 3)


def test_what_ten_runs_do_not_show_of_their_variety_is_no_fault(white):
    rates = 0.3 + 0.01 * white[14:28, :1]
    curves = np.exp(-STEP / 80) * np.cos(rates * STEP) + 0.02 * white[:14]
    assert_only(diagnosis(curves[4:], curves[:4] + 0.05), "level", 0.05)


def test_a_tone_is_found_across_two_sampling_rates(white):
    time = np.r_[np.arange(100) * 0.05, 5 + np.arange(100) * 0.45]
    card = validation.score(white[1:], white[0] + 2 * np.sin(2 * np.pi * time / 4), time, methods="exact")
    assert_only(card.diagnosis, "oscillation", 2)


def test_a_reversed_heading_is_off_in_level_alone(white):
    card = validation.score(3 * white[1:] % 360, (3 * white[0] + 180) % 360, angles=360, methods="exact")
    assert [(one.cause, round(abs(one.size), -1)) for one in card.diagnosis] == [("level", 180)]


def test_times_are_given_as_finely_as_the_samples_lie(white):
    card = validation.score(white[1:], white[0] + 20 * (STEP == 50), 1.7e9 + STEP / 400, methods="exact")
    assert "at time 1700000000.125 s" in card.diagnosis[0].text
