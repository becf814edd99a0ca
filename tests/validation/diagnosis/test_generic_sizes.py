"""Sizes and intervals of the diagnosis of any series, against the numbers that made the data."""

import numpy as np
import pytest
from scipy import signal, stats

import validation
from validation.diagnosis.measuring.estimates import Estimate, difference
from validation.diagnosis.measuring.slow_noise import _fit, parts_of
from validation.diagnosis.sizes import RATIO, Size

RUNS, SAMPLES, TRIALS = 99, 120, 12
STEP = np.arange(SAMPLES)


def gauss_markov(rng, size, kept):
    draws = rng.normal(size=size)
    draws[1:] *= np.sqrt(1 - kept**2)
    return signal.lfilter([1], [1, -kept], draws)


CASES = {
    "level": (lambda rng: rng.normal(-0.8, 1, SAMPLES), -0.8),
    "spread": (lambda rng: rng.normal(0, 2, SAMPLES), 2),
    "correlation": (lambda rng: gauss_markov(rng, SAMPLES, 0.7), 0.7),
    "excursion": (lambda rng: rng.normal(size=SAMPLES) + 6 * (abs(STEP - 50) < 5), 6),
    "oscillation": (lambda rng: rng.normal(size=SAMPLES) + 2 * np.sin(STEP), 2),
}


@pytest.mark.parametrize("cause", CASES)
@pytest.mark.slow
def test_intervals_cover_the_true_size(cause):
    (draw, truth), rng, covered = CASES[cause], np.random.default_rng(1), 0
    for _ in range(TRIALS):
        first = validation.score(rng.normal(size=(RUNS, SAMPLES)), draw(rng), methods="exact").diagnosis[0]
        if first.cause == cause:
            low, high = first.interval
            assert "(95% interval " in first.text and low <= first.size <= high
            covered += low <= truth <= high and high - low < abs(truth)
    assert covered >= stats.binom.ppf(0.005, TRIALS, 0.9)


def test_every_rejected_metric_is_in_a_finding_and_has_a_reason():
    curves = dict(zip("abcdefgh", np.random.default_rng(2).normal(size=(8, RUNS + 1, 40)), strict=True))
    observed = {name: one[0] + 3 for name, one in curves.items()} | {
        "g": 4 * curves["g"][0],
        "h": curves["h"][0],
    }
    card = validation.score({name: one[1:] for name, one in curves.items()}, observed, methods="exact")
    assert sorted({name for finding in card.diagnosis for name in finding.metrics}) == list("abcdefg")
    assert card.metrics["a"].reason.startswith("higher than the runs")
    assert card.metrics["g"].reason.startswith("strays more widely")
    assert card.metrics["h"].reason is None


def test_an_interval_from_ranks_ignores_a_wild_run():
    found = difference(np.array([100, *range(-39, 39), 1e9]))  # 2.5% of 80 is the second from each end
    assert (found.value, found.low, found.high) == (100, 100 - 38, 100 + 38)


@pytest.mark.parametrize(
    ("estimate", "unit", "text"),
    [
        (Estimate(7.1e-4, 4.66e-4, 1.61e-3), "sin", "0.71 msin above (95% interval 0.46 to 1.7 msin)"),
        (Estimate(-6.04, -6.52, -5.57), "dBsm", "6.0 dB below (95% interval 5.5 to 6.6 dB)"),
        (Estimate(-2, -4.5, 0.5), "m", "2.0 m below (95% interval -0.5 to 4.5 m)"),
        (Estimate(1534, 1530, 1538), None, "1534 above (95% interval 1530 to 1538)"),
        (Estimate(1.052, 1.031, 1.074), RATIO, "1.05 times above (95% interval 1.03 to 1.08 times)"),
        (Estimate(3, np.nan, np.nan), "1", "3.0 above"),
    ],
)
def test_an_interval_is_rounded_outward(estimate, unit, text):
    size = Size(estimate, unit)
    assert size.offset + size.interval == text


def test_the_tridiagonal_likelihood_equals_the_plain_one():
    rng, places = np.random.default_rng(3), np.array([0, 1, 2, 5, 6, 9, 10, 11.0])
    values, precision = rng.normal(size=8), rng.uniform(0.5, 2, 8)
    inverse = np.linalg.inv(np.diag(1 / precision) + 1.5**2 * np.exp(-abs(places - places[:, None]) / 4))
    offset = (inverse @ values).sum() / inverse.sum()
    squares = (values - offset) @ inverse @ (values - offset)
    determinant = inverse.sum() * precision.prod() / np.linalg.det(inverse)
    expected = -(np.log(determinant) + 7 * np.log(squares)) / 2, offset, inverse.sum(), squares
    assert _fit(values, precision, np.diff(places), 1.5, 4) == pytest.approx(expected)


def test_slow_noise_is_covered_though_a_record_holds_few_time_constants():
    rng, covered = np.random.default_rng(4), np.zeros(3)
    for _ in range(20):
        curve = 2 + gauss_markov(rng, 300, np.exp(-1 / 65)) + rng.normal(0, 0.3, 300)
        parts = parts_of(curve, np.full(300, 0.2))
        low, high = np.quantile([parts.offset, parts.slow, parts.white], [0.025, 0.975], axis=1)
        covered += (low <= [2, 1, 1.5]) & (high >= [2, 1, 1.5])
    assert covered.min() >= stats.binom.ppf(0.005, 20, 0.9)
