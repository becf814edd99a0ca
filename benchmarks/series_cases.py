"""Made-up series for verdict_rates.py: correct models as people record them, and gross mismatches.

A case takes a generator and the numbers of runs and of observed runs, and gives the arguments of `score`.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.signal import lfilter

from validation import Series
from validation.arrays import Floats

Case = Callable[[Generator, int, int], dict[str, Any]]
Family = Callable[[Generator, tuple[int, ...]], Floats]
Change = Callable[[Generator, Floats], Any]

SAMPLES = 100
STEP = np.arange(float(SAMPLES))


def white(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return rng.normal(size=shape)


def long_memory(rng: Generator, shape: tuple[int, ...]) -> Floats:
    """Gauss-Markov with tau half the record."""
    keep = np.exp(-2 / shape[-1])
    draws = rng.normal(size=shape)
    draws[..., 1:] *= np.sqrt(1 - keep**2)
    return np.asarray(lfilter([1], [1, -keep], draws))


def heavy_tailed(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return rng.standard_t(1.5, size=shape)


def bimodal(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return rng.normal(size=shape) + 8 * rng.integers(2, size=(*shape[:-1], 1))


def tied(rng: Generator, shape: tuple[int, ...]) -> Floats:
    """Rounded and clipped: seven values in ten are zero."""
    return np.maximum(np.round(long_memory(rng, shape) * 0.7 + white(rng, shape) * 0.7), 0)


def gappy(rng: Generator, shape: tuple[int, ...]) -> Floats:
    """A tenth of the samples missing, and a fifth of the curves ending early."""
    values = long_memory(rng, shape) + white(rng, shape)
    ends = rng.integers(shape[-1] // 2, 3 * shape[-1], size=(*shape[:-1], 1))
    return np.where((rng.random(shape) < 0.1) | (np.arange(shape[-1]) > ends), np.nan, values)


def per_curve(rng: Generator, shape: tuple[int, ...]) -> Floats:
    """One normal draw for each curve."""
    return rng.normal(size=(*shape[:-1], 1))


def growth(rng: Generator, shape: tuple[int, ...], share: float) -> Floats:
    """Zero, except that a share of the curves grow exponentially from some time on."""
    since = np.maximum(STEP - rng.uniform(0, 80, size=(*shape[:-1], 1)), 0)
    return np.asarray(
        per_curve(rng, shape) * (rng.random((*shape[:-1], 1)) < share) * (np.exp(since / 7) - 1)
    )


def diverging(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return white(rng, shape) + growth(rng, shape, 0.05)


def track_losing(rng: Generator, shape: tuple[int, ...]) -> Floats:
    """A fifth of the curves diverge, and end once they are 20 sigma off."""
    error = growth(rng, shape, 0.2)
    return np.where(np.abs(error) > 20, np.nan, error + white(rng, shape))


def shared_start(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return np.asarray(27.1828183 + (white(rng, shape) * (STEP > 0)).cumsum(axis=-1))


def limited(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return np.clip(long_memory(rng, shape) + white(rng, shape), -0.70710678, 1.41421356)


def heading(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return (3 * long_memory(rng, shape) + white(rng, shape) + STEP / 10 - 5) % 360


def offset(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return white(rng, shape) + 80 * per_curve(rng, shape)


def gain(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return offset(rng, shape) + 50 * per_curve(rng, shape) * np.sin(STEP / 5)


def skewed_offset(rng: Generator, shape: tuple[int, ...]) -> Floats:
    return white(rng, shape) + np.exp(per_curve(rng, shape))


def ringing(rng: Generator, shape: tuple[int, ...], period: float = 8) -> Floats:
    phase = rng.uniform(size=(*shape[:-1], 1))
    return np.asarray(2 * np.cos(2 * np.pi * (STEP / period + phase)) + white(rng, shape))


def case(family: Family, change: Change = lambda rng, x: x, metrics: int = 1, **options: Any) -> Case:
    """Curves of one family, the observed ones changed."""

    def arguments(rng: Generator, runs: int, observed: int) -> dict[str, Any]:
        values = family(rng, (metrics, observed + runs, SAMPLES))
        simulated = {str(i): metric[observed:] for i, metric in enumerate(values)}
        seen = {str(i): change(rng, metric[:observed]) for i, metric in enumerate(values)}
        return {"simulated": simulated, "observed": seen, **options}

    return arguments


def jittered(rng: Generator, runs: int, observed: int) -> dict[str, Any]:
    """A steep trend from a shared start, which the observation samples up to 5 ms off each second."""
    time = STEP + rng.uniform(-0.005, 0.005, SAMPLES)
    walks = shared_start(rng, (observed + runs, SAMPLES))
    seen = np.array([np.interp(time, STEP, walk) for walk in walks[:observed]]) + 3000 * np.sin(time / 30)
    simulated = walks[observed:] + 3000 * np.sin(STEP / 30)
    return {"simulated": Series(STEP, {"x": simulated}), "observed": Series(time, {"x": seen})}


def jittered_waves(rng: Generator, runs: int, observed: int) -> dict[str, Any]:
    """Large waves of random phase, which the observation samples up to 50 ms off each second."""
    time = STEP + rng.uniform(-0.05, 0.05, SAMPLES)
    simulated, seen = (
        100 * np.sin(times / 5 + rng.uniform(0, 2 * np.pi, (count, 1))) + white(rng, (count, SAMPLES)) / 10
        for times, count in ((STEP, runs), (time, observed))
    )
    return {"simulated": Series(STEP, {"x": simulated}), "observed": Series(time, {"x": seen})}


def with_logger_gaps(rng: Generator, observed: Floats) -> Floats:
    starts = rng.integers(SAMPLES, size=(len(observed), 1))
    return np.where((STEP - starts) % SAMPLES < 40, np.nan, observed)


def reversed_dependence(rng: Generator, runs: int, observed: int) -> dict[str, Any]:
    common, first, second = white(rng, (3, observed + runs, SAMPLES))
    a, b = (
        common + first / 2,
        np.where(np.arange(observed + runs)[:, None] < observed, -common, common) + second / 2,
    )
    return {
        "simulated": {"a": a[observed:], "b": b[observed:]},
        "observed": {"a": a[:observed], "b": b[:observed]},
    }


def beside_diverging_runs(rng: Generator, runs: int, observed: int) -> dict[str, Any]:
    arguments = case(white, lambda rng, x: x + 20 * (STEP == 30))(rng, runs, observed)
    arguments["simulated"]["wild"] = diverging(rng, (runs, SAMPLES))
    arguments["observed"]["wild"] = white(rng, (observed, SAMPLES))
    return arguments


FAMILIES: list[Family] = [white, long_memory, heavy_tailed, bimodal, tied, gappy]

CORRECT: dict[str, Case] = {
    "White noise": case(white, metrics=2),
    "Shared start, 3 decimals": case(shared_start, lambda rng, x: x.round(3)),
    "Limiter, float32": case(limited, lambda rng, x: x.astype(np.float32)),
    "Slow signal, steps of 0.37": case(long_memory, lambda rng, x: np.round(x / 0.37) * 0.37 + 0.05),
    "Shared start, clock 5 ms off": jittered,
    "Random waves, clock 50 ms off": jittered_waves,
    "Headings in two conventions": case(heading, lambda rng, x: (x + 180) % 360 - 180, angles=360),
    "Offsets and gains": case(gain),
    "Skewed offsets": case(skewed_offset),
    "5% diverge": case(diverging, metrics=2),
    "20% lose track, gaps tested": case(track_losing, gaps="test"),
    "20% lose track, gaps ignored": case(track_losing),
    "The logger drops 40%": case(gappy, with_logger_gaps),
}

WRONG: dict[str, Case] = {
    "A 20-sigma spike beside offsets": case(offset, lambda rng, x: x + 20 * (STEP == 37)),
    "A 10-sigma step beside offsets and gains": case(gain, lambda rng, x: x + 10 * (STEP > 61)),
    "A 10-sigma drift beside offsets": case(offset, lambda rng, x: x + STEP / 10),
    "A sensor stuck for 40 samples": case(offset, lambda rng, x: np.where(STEP < 60, x, x[:, 60:61])),
    "Dependence reversed": reversed_dependence,
    "A tone with half the variance": case(white, lambda rng, x: x / np.sqrt(2) + np.cos(0.9 * STEP)),
    "Ringing at a period of 10 for 8": case(ringing, lambda rng, x: ringing(rng, x.shape, 10)),
    "Exponential for normal noise": case(white, lambda rng, x: 1 - rng.exponential(size=x.shape)),
    "Two values only": case(white, lambda rng, x: 0.99173 * np.sign(x)),
    "A spike, while 5% diverge in another metric": beside_diverging_runs,
    "25 degrees of bias near north": case(heading, lambda rng, x: (x + 25) % 360, angles=360),
    "A shared start 0.01 off, 3 decimals": case(shared_start, lambda rng, x: (x + 0.01).round(3)),
    "The track lost after 5%": case(white, lambda rng, x: np.where(STEP < 5, x, np.nan), gaps="test"),
}
