"""The restricted likelihood of a noise model, given the residuals of an orbit fit to each of several passes.

An orbit fit absorbs part of any slow noise, so plain residuals are too small and too white. The restricted
likelihood (REML) integrates each pass's six orbit parameters out, and so allows for that:

    -2 log L = log det C + log det(H' C^-1 H) + e' C^-1 e

with C the noise's covariance, H the orbit's Jacobian and e the generalised least-squares residual. Against
a truth, H holds the effects of the pass's own offsets instead, and these have a normal prior.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from radar_sim.radar.echoes import secant_of
from radar_sim.real_passes.noise_fit.terms.whitening import whiten
from radar_sim.real_passes.orbit_fit.least_squares import OrbitFit
from validation.arrays import Floats, Integers
from validation.series.channels import Sensor
from validation.tracks.coordinates import measure

_LEVEL_ROUNDS = 4


@dataclass(frozen=True)
class Shape:
    """One channel's noise, apart from its level. The names are those of a scenario's noise table."""

    order: int = 0  # of the Gauss-Markov part; 0 if there is none
    white_share: float = 1.0  # of the variance
    tau_s: float = 1.0
    range_exponent: float = 0.0
    secant_exponent: float = 0.0
    settling_excess: float = 0.0
    settling_s: float = 1.0


@dataclass(frozen=True)
class Residuals:
    """Several passes end to end."""

    bounds: Integers  # (passes + 1,): where each starts, then the end
    age_s: Floats  # (samples,): the time since the pass began
    step_s: Floats  # (samples,): the time since the sample before; -1 at the start of a pass
    log_range: Floats  # (samples,): of the range over the nominal range
    columns: Floats  # (channels, samples, n): the directions in which a pass can change, then the residual
    log_secant: Floats | None = None  # (channels, samples): of the elevation for an azimuth, and else 0
    has_prior: bool = False  # the sizes of those changes are standard normal, rather than free

    @classmethod
    def of(cls, fits: Sequence[OrbitFit], nominal_range_m: float) -> "Residuals":
        """Join the passes. The likelihood does not depend on the weights that their fits used."""
        columns = []
        for fit in fits:
            # Any basis of the Jacobian's span will do; an orthonormal one is the best conditioned.
            sigma = fit.sigma[..., None]
            basis = np.linalg.qr((fit.jacobian / sigma).reshape(-1, 6))[0].reshape(fit.jacobian.shape) * sigma
            columns.append(np.concatenate([basis, fit.residual[..., None]], axis=2))
        paths = [
            (fit.elapsed, fit.states, list(range(fit.residual.shape[1])), fit.geometry.sensor) for fit in fits
        ]
        return cls.joined(paths, columns, nominal_range_m)

    @classmethod
    def joined(
        cls,
        paths: Sequence[tuple[Floats, Floats, list[int], Sensor]],
        columns: Sequence[Floats],
        nominal_range_m: float,
    ) -> "Residuals":
        """From each pass's times, states, channels and kind of radar, and columns (times, channels, n)."""
        times = [path[0] for path in paths]
        range_m = np.concatenate([np.linalg.norm(path[1][:, :3], axis=1) for path in paths])
        return cls(
            np.cumsum([0, *map(len, times)]),
            np.concatenate([time - time[0] for time in times]),
            np.concatenate([np.diff(time, prepend=time[0] + 1) for time in times]),
            np.log(range_m / nominal_range_m),
            np.ascontiguousarray(np.concatenate(columns).swapaxes(0, 1)),
            np.concatenate([log_secants(*path[1:]) for path in paths]).T,
        )

    def with_prior(self, columns: Floats) -> "Residuals":
        """The same passes with other columns, whose coefficients are standard normal."""
        return replace(self, columns=columns, has_prior=True)

    @property
    def prior(self) -> Floats:
        """What is known of the coefficients beforehand, as it adds to the columns' inner products."""
        return np.diag(np.append(np.full(self.columns.shape[2] - 1, float(self.has_prior)), 0))

    @property
    def counts(self) -> Integers:
        """The number of samples in each pass."""
        return np.diff(self.bounds)

    def by_pass(self, values: Floats) -> list[Floats]:
        """`values` (samples, ...) cut into passes."""
        return [values[start:end] for start, end in pairwise(self.bounds)]


@dataclass(frozen=True)
class ChannelFit:
    """One channel under one `Shape`, with the level that suits each pass."""

    shape: Shape
    deviance: float  # -2 log L, up to a constant that depends on the other channels
    levels: Floats  # (passes,): the noise's sigma at the nominal range
    freedom: Floats  # (passes,): the samples, less the orbit parameters that this channel decides
    whitened: Floats  # (samples, n): `Residuals.columns`, whitened but not divided by the level
    products: Floats  # (passes, n, n): their inner products, divided by the level squared


def log_secants(states: Floats, channels: list[int], sensor: Sensor) -> Floats:
    """The logarithm (times, channels) of the secant of the elevation in an azimuth's column, and else 0."""
    logs = np.log(secant_of(measure(states[:, :3], sensor)[:, 2]))
    return np.outer(logs, np.equal(channels, 1) & (sensor == "dish"))


def whitened_by(residuals: Residuals, channel: int, shape: Shape) -> tuple[Floats, Floats]:
    """A channel's columns with noise of this shape made white, and the scale that each sample had."""
    gain = np.exp(shape.range_exponent * residuals.log_range)
    if shape.secant_exponent and residuals.log_secant is not None:
        gain *= np.exp(shape.secant_exponent * residuals.log_secant[channel])
    if shape.settling_excess:
        gain *= 1 + shape.settling_excess * np.exp(-residuals.age_s / shape.settling_s)
    columns = residuals.columns[channel] / gain[:, None]
    whitened, spread = whiten(residuals.step_s / shape.tau_s, shape.order, shape.white_share, columns)
    return whitened, gain * spread


def fit_levels(residuals: Residuals, channel: int, shape: Shape, others: Floats) -> ChannelFit:
    """The likelihood of a shape. `others` is the sum of the prior and the other channels' `products`.

    Each pass has a level of its own, so that one noisy pass cannot decide the shape. The levels count as
    log-normal draws, so that their trend with range still informs the exponent.
    """
    whitened, scale = whitened_by(residuals, channel, shape)
    products = np.array([part.T @ part for part in residuals.by_pass(whitened)])
    counts = residuals.counts
    variance = products[:, -1, -1] / counts
    for _ in range(_LEVEL_ROUNDS):
        scaled = products / variance[:, None, None]
        covariance = np.linalg.inv((others + scaled)[:, :-1, :-1])
        freedom = counts - np.einsum("pij,pij->p", covariance, scaled[:, :-1, :-1])
        weights = _residual_weights(others + scaled)
        variance = np.einsum("pi,pij,pj->p", weights, products, weights) / freedom
    products /= variance[:, None, None]
    pivots = np.diagonal(np.linalg.cholesky(others + products), axis1=1, axis2=2)
    deviance = (
        2 * np.sum(np.log(scale))
        + counts @ np.log(variance)
        + 2 * np.sum(np.log(pivots[:, :-1]))
        + np.sum(pivots[:, -1] ** 2)
        + _deviance_of_levels(np.log(variance) / 2, 1 / (2 * freedom))
    )
    return ChannelFit(shape, float(deviance), np.sqrt(variance), freedom, whitened, products)


def innovations(residuals: Residuals, fits: Sequence[ChannelFit]) -> Floats:
    """The whitened residuals (channels, samples) from the generalised fit, at each pass's level."""
    weights = _residual_weights(residuals.prior + np.sum([fit.products for fit in fits], axis=0))
    weights = np.repeat(weights, residuals.counts, axis=0)
    return np.array([np.sum(fit.whitened * weights, axis=1) for fit in fits])


def _residual_weights(products: Floats) -> Floats:
    """The combination (passes, n) of the columns that is the residual from the best orbit."""
    change = np.linalg.solve(products[:, :-1, :-1], products[:, :-1, -1:])[..., 0]
    return np.column_stack([-change, np.ones(len(change))])


def _deviance_of_levels(log_levels: Floats, sampling_variance: Floats) -> float:
    """-2 log L of levels that scatter normally, by their sampling error or by as much more as they show."""
    variance = sampling_variance + max(0.0, log_levels.var() - sampling_variance.mean())
    centred = log_levels - np.average(log_levels, weights=1 / variance)
    return float(np.sum(np.log(variance) + centred**2 / variance))
