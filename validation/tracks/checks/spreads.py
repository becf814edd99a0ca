"""Errors against the sigmas and covariances that are stated for them."""

from collections.abc import Iterator

import numpy as np

from validation.arrays import Floats
from validation.series.channels import Sensor, channels_of
from validation.tracks.checks.motion import INTERLEAVED, WRONG_ORDER, typical
from validation.tracks.checks.places import seen_by_radar
from validation.tracks.coordinates import difference
from validation.tracks.tracks import unpack

MEDIAN_OF_NORMAL = 0.6745  # of its size

_ABSURD = 20.0  # errors this many times their sigma, or this much smaller, are not a matter of tuning
_NEAR = 2.5
_FIRST_STEPS = 10
_OF_LENGTHS = {"the sigma is in km": 1e3, "the error is in km": 1e-3}
_OF_ANGLES = {
    "the sigma is in degrees": np.pi / 180,
    "the error is in degrees": 180 / np.pi,
    "the sigma is in thousandths": 1e-3,
    "the error is in thousandths, or a variance stands for the sigma": 1e3,
}


def spread_slips(parts: dict[str, Floats], sensor: Sensor) -> Iterator[str]:
    """Covariances in another order, and sigmas of quite another size than their errors."""
    if "covariance" in parts:
        p = unpack(parts["covariance"])
        if is_better_ordered(other := p[..., INTERLEAVED, :][..., INTERLEAVED], than=p):
            p = other
            yield f"the covariance {WRONG_ORDER}"
        if "truth" in parts and "state" in parts:
            ratios = (parts["state"] - parts["truth"]) / np.sqrt(np.diagonal(p, axis1=-2, axis2=-1))
            for subject, axes in (("position", slice(3)), ("velocity", slice(3, 6))):
                yield from _out_of_scale(
                    f"the {subject} errors", "covariance", ratios[..., axes], _OF_LENGTHS
                )
    normalised = {}
    if {"truth", "measurement", "measurement_sigma"} <= set(parts):
        count = min(parts[name].shape[-1] for name in ("measurement", "measurement_sigma"))
        exact = seen_by_radar(parts["truth"], sensor)[..., :count]
        errors = difference(parts["measurement"][..., :count], exact, sensor)
        # Steps from one sample to the next leave out a bias, which may well be many sigmas.
        steps = np.diff(errors, axis=1) / np.sqrt(2)
        normalised["measurement errors", "reported sigma"] = steps / parts["measurement_sigma"][:, 1:, :count]
    if "innovation" in parts and "innovation_covariance" in parts:
        sigmas = np.sqrt(np.diagonal(unpack(parts["innovation_covariance"]), axis1=-2, axis2=-1))
        normalised["innovations", "covariance"] = parts["innovation"] / sigmas
    for (what, stated), ratios in normalised.items():
        for index, (name, unit) in enumerate(list(channels_of(sensor).items())[: ratios.shape[-1]]):
            units = _OF_LENGTHS if unit.startswith("m") else _OF_ANGLES
            subject = f"the {name.replace('_', ' ')} {what}"
            yield from _out_of_scale(subject, stated, ratios[..., index : index + 1], units)


def is_better_ordered(covariance: Floats, *, than: Floats) -> bool:
    """Whether one arrangement (..., 6, 6) is clearly more like a tracker's covariance than another."""
    return _strangeness(covariance) < min(_strangeness(than) - 1, 3)


def _strangeness(p: Floats) -> float:
    """A position's error goes with that of its own velocity, on much the same time scale along each axis."""
    sigmas = np.sqrt(np.diagonal(p, axis1=-2, axis2=-1))
    together = np.diagonal(p[..., :3, 3:], axis1=-2, axis2=-1) / (sigmas[..., :3] * sigmas[..., 3:])
    least = np.fmin.reduce([typical(1 + together[..., axis]) - 1 for axis in range(3)])
    scales = np.log([typical(sigmas[..., axis] / sigmas[..., axis + 3]) for axis in range(3)])
    return float(np.fmax.reduce(scales) - np.fmin.reduce(scales) + 3 * (1 - least))


def _out_of_scale(subject: str, stated: str, ratios: Floats, units: dict[str, float]) -> Iterator[str]:
    """A wrong unit shows from the first steps on, which tells it from a filter that runs away."""
    first = np.cumsum(~np.isnan(ratios[..., 0]), axis=1) <= _FIRST_STEPS
    whole, early = (typical(some) / MEDIAN_OF_NORMAL for some in (ratios, ratios[first]))
    if min(whole, early) > _ABSURD or 1e-6 < max(whole, early) < 1 / _ABSURD:
        slips = [slip for slip, factor in units.items() if 1 / _NEAR < whole / factor < _NEAR]
        cause = f"as if {slips[0]}" if slips else "which may be a slip in a unit, or a variance for a sigma"
        yield f"{subject} are {whole:.2g} times what their {stated} says, {cause}"
