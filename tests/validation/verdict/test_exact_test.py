"""The verdict: exact under a correct model, and alert to each kind of wrong one."""

import numpy as np
import pytest
from scipy import signal, stats

import validation
from validation.significance import runs_needed
from validation.verdict.evidence import Evidence
from validation.verdict.step_down import step_down

RUNS, SAMPLES = 199, 200


def white(rng, *shape):
    return rng.normal(size=shape)


def correlated(rng, *shape, keep=0.9):
    return signal.lfilter([np.sqrt(1 - keep**2)], [1, -keep], rng.normal(size=(*shape[:-1], shape[-1] + 80)))[
        ..., 80:
    ]


FAMILIES = {
    "white": white,
    "correlated": correlated,
    "cauchy": lambda rng, *shape: rng.standard_cauchy(shape),
    "bimodal": lambda rng, *shape: white(rng, *shape) + 9 * rng.integers(2, size=(*shape[:-1], 1)),
    "tied": lambda rng, *shape: np.maximum(correlated(rng, *shape).round(), 0),
    "offsets": lambda rng, *shape: white(rng, *shape) + 100 * white(rng, *shape[:-1], 1),
}


def p_values_in_turn(curves):
    """The p-value of each curve of (metrics, curves, times) when it is called the observation."""
    cards = (
        validation.score(
            {str(i): np.delete(metric, turn, axis=0) for i, metric in enumerate(curves)},
            {str(i): metric[turn] for i, metric in enumerate(curves)},
            methods="exact",
        )
        for turn in range(curves.shape[1])
    )
    return np.array([card.p_value for card in cards])


@pytest.mark.parametrize("family", FAMILIES)
def test_each_curve_in_turn_takes_each_rank_once(family):
    """This is exactness itself: it holds only if everything is symmetric in the curves and nothing ties."""
    p_values = p_values_in_turn(FAMILIES[family](np.random.default_rng(1), 3, 20, 70))
    assert np.sort(p_values) * 20 == pytest.approx(np.arange(1, 21))


@pytest.mark.parametrize("samples", [2, 70])
def test_tied_curves_never_lower_a_p_value(samples):
    events = np.random.default_rng(2).random((2, 20, samples)) < 0.5 / samples
    p_values = p_values_in_turn(events.astype(float))
    assert (np.sort(p_values) * 20 >= np.arange(1, 21) - 1e-9).all()


@pytest.mark.parametrize("gaps", ["scattered", "lost tracks", "a metric that few runs have"])
@pytest.mark.slow
def test_gaps_in_the_runs_alone_do_not_raise_false_alarms(gaps):
    rng, trials, alarms = np.random.default_rng(3), 150, 0
    for _ in range(trials):
        curves = correlated(rng, 2, 20, 40) * np.linspace(1, 5, 40)
        if gaps == "scattered":
            curves[:, 1:][rng.random((2, 19, 40)) < 0.3] = np.nan
        elif gaps == "lost tracks":
            curves[:, 1:][np.arange(40) > rng.integers(10, 50, (2, 19, 1))] = np.nan
        else:
            curves[1, 6:] = np.nan
        card = validation.score(
            dict(zip("ab", curves[:, 1:], strict=True)),
            dict(zip("ab", curves[:, 0], strict=True)),
            methods="exact",
        )
        alarms += card.p_value <= 0.1
    assert alarms <= stats.binom.isf(0.001, trials, 0.1)


@pytest.mark.parametrize(("runs", "verdict"), [(99, "inconclusive"), (199, "inconsistent")])
def test_runs_lost_early_cannot_hide_a_gross_mismatch(runs, verdict):
    rng = np.random.default_rng(12)
    simulated = white(rng, runs, SAMPLES)
    for run, length in enumerate((1, 2, 5, 30)):
        simulated[run, length:] = np.nan
    card = validation.score(simulated, white(rng, SAMPLES) + 1)
    assert (card.n_runs, card.verdict["0.01"], card.diagnosis[0].cause) == (runs, verdict, "level")
    assert "every run that has enough samples" in card.statement


def test_rare_events_in_other_metrics_cannot_hide_a_gross_mismatch():
    rng = np.random.default_rng(13)
    alarms = np.zeros((5, RUNS, SAMPLES))
    alarms[np.arange(5), np.arange(5), 7] = 1
    simulated = {"error": white(rng, RUNS, SAMPLES), **dict(zip("abcde", alarms, strict=True))}
    observed = {"error": white(rng, SAMPLES) + 1, **dict.fromkeys("abcde", np.zeros(SAMPLES))}
    assert validation.score(simulated, observed).p_value == 1 / (RUNS + 1)


def bump(start, stop, height):
    return height * ((np.arange(SAMPLES) >= start) & (np.arange(SAMPLES) < stop))


WRONG = {
    "shift": ("white", lambda rng: white(rng, SAMPLES) + 0.6, "level"),
    "too wide": ("white", lambda rng: 1.6 * white(rng, SAMPLES), "spread"),
    "lazy model maker": ("white", lambda rng: 0.6 * white(rng, SAMPLES), "spread"),
    "noisy for a while": ("white", lambda rng: white(rng, SAMPLES) * (1 + bump(60, 100, 2)), "spread"),
    "more correlated": ("white", lambda rng: correlated(rng, SAMPLES, keep=0.7), "correlation"),
    "less correlated": ("correlated", lambda rng: white(rng, SAMPLES), "correlation"),
    "short excursion": ("white", lambda rng: white(rng, SAMPLES) + bump(90, 98, 4), "excursion"),
    "one spike": ("white", lambda rng: white(rng, SAMPLES) + bump(90, 91, 15), "excursion"),
    "between modes": ("bimodal", lambda rng: white(rng, SAMPLES) + 4.5, "between_modes"),
    "spike beside offsets": ("offsets", lambda rng: white(rng, SAMPLES) + bump(90, 91, 20), "excursion"),
    "tone": ("white", lambda rng: 0.7 * white(rng, SAMPLES) + np.sin(np.arange(SAMPLES)), "oscillation"),
    "skewed": ("white", lambda rng: rng.exponential(size=SAMPLES) - 1, "distribution"),
    "two values": ("white", lambda rng: 0.98765 * np.sign(white(rng, SAMPLES)), "distribution"),
}


@pytest.mark.parametrize("kind", WRONG)
@pytest.mark.slow
def test_each_kind_of_mismatch_is_found_and_named(kind):
    family, draw, cause = WRONG[kind]
    rng, right = np.random.default_rng(4), 0
    for _ in range(10):
        simulated = {"wrong": FAMILIES[family](rng, RUNS, SAMPLES), "right": white(rng, RUNS, SAMPLES)}
        card = validation.score(
            simulated, {"wrong": draw(rng), "right": white(rng, SAMPLES)}, methods="exact"
        )
        named = [(finding.cause, finding.metrics) for finding in card.diagnosis[:1]] == [(cause, ("wrong",))]
        right += card.verdict["0.01"] == "inconsistent" and named
    assert right >= 9


@pytest.mark.parametrize("change", [bump(120, 200, 10), np.linspace(0, 10, SAMPLES)], ids=["step", "drift"])
def test_a_change_that_is_small_beside_the_runs_offsets_is_caught(change):
    curves = FAMILIES["offsets"](np.random.default_rng(14), RUNS + 1, SAMPLES)
    assert validation.score(curves[1:], curves[0] + change, methods="exact").verdict["0.01"] == "inconsistent"


def test_a_fault_is_read_without_the_shapes_in_which_all_runs_differ():
    rng = np.random.default_rng(18)
    waves = 10 * np.sin(np.arange(SAMPLES) / 3 + rng.uniform(0, 2 * np.pi, (RUNS + 1, 1)))
    curves = waves + 0.05 * white(rng, RUNS + 1, SAMPLES)
    card = validation.score(curves[1:], curves[0] + bump(40, 41, 2), methods="exact")
    assert "higher at sample 40 than elsewhere" in card.diagnosis[0].text


def test_reversed_dependence_is_caught_and_sized():
    first, other, unrelated = white(np.random.default_rng(15), 3, RUNS + 1, SAMPLES)
    second = 0.8 * first + 0.6 * other
    card = validation.score(
        {"a": first[1:], "b": second[1:], "c": unrelated[1:]},
        {"a": first[0], "b": -second[0], "c": unrelated[0]},
    )
    assert [(finding.cause, finding.metrics) for finding in card.diagnosis] == [("dependence", ("a", "b"))]
    assert "against 0.80" in card.diagnosis[0].text


def test_runs_that_diverge_in_one_metric_cannot_hide_a_spike_in_another():
    wild, calm = white(np.random.default_rng(16), 2, RUNS + 1, SAMPLES)
    wild[1:11] += np.expm1(np.arange(SAMPLES) / np.arange(8, 18)[:, None])
    card = validation.score({"a": wild[1:], "b": calm[1:]}, {"a": wild[0], "b": calm[0] + bump(50, 51, 20)})
    assert card.verdict["0.01"] == "inconsistent"


@pytest.mark.slow
def test_a_primary_metric_gains_power_and_the_others_are_still_tested():
    rng, p_values = np.random.default_rng(17), []
    for _ in range(8):
        curves = dict(zip("abcdefgh", white(rng, 8, RUNS + 1, 20), strict=True))
        runs, observed = ({name: one[rows] for name, one in curves.items()} for rows in (np.s_[1:], 0))
        slight = observed | {"a": observed["a"] - observed["a"].mean() + 2.7 / np.sqrt(20)}
        cards = (validation.score(runs, slight, methods="exact", primary=names) for names in (None, ["a"]))
        p_values.append([card.p_value for card in cards])
    plain, primary = np.mean(p_values, axis=0)
    assert primary < plain / 2
    card = validation.score(runs, observed | {"b": observed["b"] + 4}, primary="a")
    assert (card.verdict["0.01"], card.primary) == ("inconsistent", ("a",))


def test_smooth_noise_of_the_right_size_is_named_as_more_correlated():
    rng = np.random.default_rng(11)
    runs = white(rng, 99, 110)
    causes = [validation.score(runs, correlated(rng, 110), methods="exact").diagnosis for _ in range(20)]
    assert sum(any("more correlation" in finding.text for finding in found) for found in causes) >= 18


def test_an_excursion_is_placed_in_time():
    rng = np.random.default_rng(5)
    card = validation.score(
        white(rng, RUNS, SAMPLES), white(rng, SAMPLES) + bump(90, 98, 20), 10.0 * np.arange(SAMPLES)
    )
    assert "higher from time 900 to 970 s than elsewhere" in card.diagnosis[0].text
    assert card.diagnosis[0].size == pytest.approx(20, abs=0.5)


def test_step_down_adjustment_by_hand():
    scores = {"a": [9.0, 1, 2, 3], "b": [4.0, 5, 1, 1], "c": [2.0, 1, 3, 1]}
    outcome = step_down({name: Evidence(np.array(row), np.arange(3), ()) for name, row in scores.items()}, 3)
    assert {name: result.p_value for name, result in outcome.metrics.items()} == {
        "a": 0.25,
        "b": 0.5,
        "c": 0.5,
    }
    assert {name: r.p_adjusted for name, r in outcome.metrics.items()} == {"a": 0.25, "b": 0.5, "c": 0.5}
    assert outcome.p_value == 0.25


def test_the_p_value_ignores_units_run_order_and_repeated_metrics():
    curves = correlated(np.random.default_rng(6), 100, 60)
    p_value = validation.score(curves[1:], curves[0]).p_value
    for scale, offset in ((1e-30, 0), (-1e30, 0), (1, 1e6)):
        assert validation.score(scale * curves[:0:-1] + offset, scale * curves[0] + offset).p_value == p_value
    assert (
        validation.score(dict.fromkeys("ab", curves[1:]), dict.fromkeys("ab", curves[0])).p_value == p_value
    )


@pytest.mark.parametrize(("alpha", "runs"), [(0.1, 9), (0.05, 19), (0.03, 33), (0.01, 99), (0.001, 999)])
def test_runs_needed(alpha, runs):
    assert runs_needed(alpha) == runs


def test_too_few_runs_are_inconclusive_and_say_what_is_known():
    rng = np.random.default_rng(7)
    card = validation.score(white(rng, 10, 100), white(rng, 100) + 9)
    assert card.verdict == {"0.01": "inconclusive", "0.05": "inconclusive", "0.1": "inconsistent"}
    for known in ("more extreme than all 10 runs", "99 runs are needed for alpha 0.01", "1 metric exceeds"):
        assert known in card.statement


def test_rounding_alone_does_not_reject_a_constant():
    card = validation.score(np.full((99, 20), 0.3), np.full(20, 0.1 + 0.2), methods="all")
    assert (card.p_value, card.diagnosis) == (1, ())
    assert not any(result.rejects(0.1) for result in card.metrics["value"].results.values())
    assert "not proof" in card.statement


def test_a_broken_constant_is_rejected_among_noisy_metrics_with_a_warning():
    noise = dict(zip("abcdef", white(np.random.default_rng(8), 6, 100, 30), strict=True))
    simulated = {**{name: curves[1:] for name, curves in noise.items()}, "gain": np.ones((99, 30))}
    card = validation.score(
        simulated, {**{name: curves[0] for name, curves in noise.items()}, "gain": np.full(30, 1.5)}
    )
    assert card.verdict["0.01"] == "inconsistent"
    assert "gain is 0.5 above" in card.diagnosis[0].text
    assert any("gain: the runs are identical" in warning for warning in card.warnings)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("runs", [1, 2, 3, 5, 9, 45])
@pytest.mark.parametrize("samples", [1, 2, 3, 5, 8, 33])
def test_the_smallest_inputs_are_scored(runs, samples):
    curves = white(np.random.default_rng(9), runs + 1, samples)
    for gap in (0, 0.3):
        simulated = np.where(np.random.default_rng(10).random((runs, samples)) < gap, np.nan, curves[1:])
        card = validation.score(simulated, curves[0] + 1e3, methods="all")
        assert 0 < card.p_value <= 1
        assert card.verdict["0.01"] == "inconclusive"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"alphas": [5]}, "give 0.05"),
        ({"alphas": []}, "none given"),
        ({"alphas": [float("nan")]}, "not between"),
        ({"methods": "lincon"}, "unknown method 'lincon'"),
        ({"tau_method": "fft"}, "lomb-scargle"),
        ({"kde_quantile": 1}, "kde_quantile"),
        ({"kde_bound_rank": 0}, "kde_bound_rank"),
    ],
)
def test_bad_arguments(options, message):
    with pytest.raises(ValueError, match=message):
        validation.score(np.zeros((3, 4)), np.zeros(4), **options)
