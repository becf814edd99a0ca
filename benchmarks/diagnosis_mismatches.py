"""Mismatches drawn at random from the keys of a scenario, each with the finding that it should get."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator


@dataclass(frozen=True)
class Mismatch:
    """Keys of the observed world, their right cause, and the true size in SI units if one key is that."""

    changes: dict[str, Any]
    cause: str
    channel: str | None = None
    size: float | None = None


@dataclass(frozen=True)
class Channel:
    """A channel as the shipped scenarios have it. `sigma` is its usual noise, in the unit of its keys."""

    name: str
    unit: str
    to_si: float
    a: float
    b: float
    sigma: float

    def keys(self, **values: float) -> dict[str, Any]:
        return {
            f"noise.{self.name}.{key}" + f"_{self.unit}" * (key in WITH_UNIT): value
            for key, value in values.items()
        }


WITH_UNIT = ("a", "b", "bias", "correlated_sigma")
RANGE = Channel("range", "m", 1, 150, 10, 13)
U, V = (Channel(name, "msin", 1e-3, 4, 0.05, 0.2) for name in ("u", "v"))
AZIMUTH, ELEVATION = (Channel(name, "mrad", 1e-3, 3, 0.05, 0.17) for name in ("azimuth", "elevation"))
CHANNELS = {"matched": (RANGE, U, V), "dish": (RANGE, AZIMUTH, ELEVATION)}


def rcs(db: float) -> Mismatch:
    return Mismatch({"target.rcs_dbsm": db}, "target_rcs", size=db)


def sensitivity(db: float) -> Mismatch:
    return Mismatch({"radar.reference_range_km": 8000 * 10 ** (db / 40)}, "radar_sensitivity", size=db)


def threshold(db: float, simulated_db: float = 0.0) -> Mismatch:
    return Mismatch({"radar.detection_threshold_db": db}, "detection", size=db - simulated_db)


def bias(channel: Channel, size: float) -> Mismatch:
    return Mismatch(channel.keys(bias=size), "bias", channel.name, size * channel.to_si)


def correlated(channel: Channel, sigma: float, tau_s: float, order: int = 1) -> Mismatch:
    keys = channel.keys(correlated_sigma=sigma, correlated_tau_s=tau_s, correlated_order=order)
    return Mismatch(keys, "correlated_noise", channel.name, sigma * channel.to_si)


def burn(start_s: float, direction: str, m_s2: float) -> Mismatch:
    """No cause stands for the target's motion, so the right finding is that something is left over."""
    manoeuvre = {"start_s": start_s, "duration_s": 30.0, f"{direction}_m_s2": m_s2}
    return Mismatch({"target.manoeuvres": [manoeuvre]}, "unexplained")


def kinds(radar: str, rng: Generator) -> dict[str, Callable[[], Mismatch]]:
    """For each kind of key, a function that draws a mismatch. Sizes are uniform in their logarithm."""

    def between(low: float, high: float) -> float:
        return float(np.exp(rng.uniform(np.log(low), np.log(high))))

    def one_of(*options: Any) -> Any:
        return options[rng.integers(len(options))]

    def noise(size: float | None = None, **values: float) -> Mismatch:
        return Mismatch(channel.keys(**values), "noise_level", channel.name, size)

    def fluctuation() -> Mismatch:
        if radar == "matched":
            return Mismatch({"target.rcs_spread_db": 3 * factor}, "target_rcs", size=factor)
        return Mismatch({"target.rcs_model": one_of("swerling-0", "swerling-3", "log-normal")}, "target_rcs")

    channel, sign = one_of(*CHANNELS[radar]), one_of(-1, 1)
    factor = between(1.3, 2.5) ** sign
    return {
        "rcs_dbsm": lambda: rcs(sign * between(1.5, 8)),
        "rcs_spread_db, rcs_model": fluctuation,
        "reference_range_km": lambda: sensitivity(sign * between(1, 6)),
        "detection_threshold_db": lambda: (
            threshold(13 + sign * between(2, 7), 13) if radar == "dish" else threshold(between(15, 22))
        ),
        "min_elevation_deg": lambda: Mismatch({"radar.min_elevation_deg": between(25, 35)}, "detection"),
        "bias": lambda: bias(channel, sign * channel.sigma * between(0.5, 8)),
        "correlated_sigma": lambda: correlated(
            channel, channel.sigma * between(0.7, 6), between(3, 200), one_of(1, 2)
        ),
        "white_factor": lambda: noise(factor, white_factor=factor),
        "a, b": lambda: one_of(
            noise(factor, a=channel.a * factor, b=channel.b * factor), noise(a=channel.a * factor)
        ),
        "range_exponent, settling, fading": lambda: one_of(
            noise(range_exponent=sign * between(0.5, 2)),
            noise(settling_excess=between(2, 8), settling_s=between(10, 60)),
            noise(fading_db=between(3, 6), fading_tau_s=between(2, 20)),
        ),
        "process_noise_m2_s3": lambda: Mismatch({"tracker.process_noise_m2_s3": between(1e-4, 1)}, "tracker"),
        "manoeuvres": lambda: burn(
            between(100, 450), one_of("radial", "along_track", "cross_track"), sign * between(0.05, 1)
        ),
    }


def drawn(radar: str, count: int, rng: Generator) -> dict[str, Mismatch]:
    """`count` mismatches, by kind, no two of which have the same cause in the same channel."""
    found: dict[str, Mismatch] = {}
    while len(found) < count:
        options = kinds(radar, rng)
        kind = list(options)[rng.integers(len(options))]
        new = options[kind]()
        if all((new.cause, new.channel) != (old.cause, old.channel) for old in found.values()):
            found.setdefault(kind, new)
    return found


# Cases that are easily misread.
NAMED = {
    "Dish, threshold 19 dB for 13": ("dish", [threshold(19, 13)]),
    "Dish, RCS -6 dB": ("dish", [rcs(-6)]),
    "Dish, sensitivity -4 dB": ("dish", [sensitivity(-4)]),
    "RCS +3 dB and a burn of 30 m/s": ("matched", [rcs(3), burn(250, "along_track", 1)]),
    "v: 1 msin, 130 s": ("matched", [correlated(V, 1, 130)]),
    "The same and a bias of 1 msin in v": ("matched", [correlated(V, 1, 130), bias(V, 1)]),
    "The same and a bias of 2 msin in v": ("matched", [correlated(V, 1, 130), bias(V, 2)]),
}
