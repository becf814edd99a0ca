"""What a truth shows and an orbit fit hides: biases, a time-tag offset, and how they vary from pass to pass.

This is a linear mixed model. Each pass has a bias in every channel, an offset in time and an offset in
position. Their means and their variances between passes maximise the restricted likelihood, given the shape
of the noise; the shape is then fitted again given them.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.optimize import minimize

from radar_sim.radar.offsets import displaced
from radar_sim.real_passes.following.path import Followed
from radar_sim.real_passes.noise_fit.terms.likelihood import ChannelFit, Residuals, log_secants, whitened_by
from radar_sim.real_passes.noise_fit.terms.shapes import fit_shapes
from validation.arrays import Flags, Floats
from validation.progress import Progress
from validation.tracks.coordinates import difference, observe

# The fall in -2 log L that earns a term its place. The bar is low, since passes are few and leaving out a
# real term would get correct models rejected: one standard error for a mean, and 1.4 for a spread.
EVIDENCE_FOR_MEAN, EVIDENCE_FOR_SPREAD = 1.0, 2.0
EVIDENCE_FOR_TIME = 6.0  # clocks are mostly right, and a bias is often hard to tell from their offset
CONFOUNDED = 0.9  # the correlation of two estimates
FEWEST_FOR_SPREADS = 3  # passes

_ROUNDS, _LINEARISATIONS = 3, 3
_NUDGE = 1e-2  # s or m
_VAGUE = 10.0  # times the size that would explain all of the errors


@dataclass(frozen=True)
class Offsets:
    """Each has a value for every channel's bias and then for the time; `spread` also for the position."""

    mean: Floats  # 0 where the passes do not call for it
    spread: Floats  # the standard deviation between passes; that of position is beyond the truth's own
    estimate: Floats  # of each mean, whether or not it was kept
    error: Floats  # and its standard error
    confounded: list[int]  # the channels whose bias can hardly be told from an offset in time


def fit_with_truth(
    passes: Sequence[Followed],
    nominal_range_m: float,
    orders: tuple[int, ...],
    reference_sigma_m: float,
    progress: Progress,
    *,
    is_full: bool,
) -> tuple[Residuals, list[ChannelFit], Offsets]:
    """The channels' shapes and the offsets. Only the full model lets an offset vary between passes."""
    count = len(passes[0].record.columns)
    model = _Model(passes, nominal_range_m, reference_sigma_m, np.zeros((len(passes), 4)), np.zeros(count))
    size = _sizes(model.linearised())
    mean, spread = np.zeros(count + 1), _VAGUE * size
    for done in range(_ROUNDS):
        # A simpler model takes what varies between passes for noise, but its means must allow for that.
        residuals = model.residuals(mean, spread * (is_full or not done))
        channels = fit_shapes(residuals, orders, is_full)
        model.secants[:] = [channel.shape.secant_exponent for channel in channels]
        for _ in range(_LINEARISATIONS):
            products = _products(model.linearised(), channels)
            may_vary = len(passes) >= FEWEST_FOR_SPREADS
            offsets = _likeliest(products, size, reference_sigma_m, may_vary=may_vary)
            mean, spread = offsets.mean, offsets.spread
            model.moved[:] = _each_pass(products, mean, _sigmas(spread, reference_sigma_m))[:, count:]
        progress(done + 1, _ROUNDS)
    return residuals, channels, replace(offsets, spread=spread * is_full)


@dataclass(frozen=True)
class _Model:
    passes: Sequence[Followed]
    nominal_range_m: float
    reference_sigma_m: float
    moved: Floats  # (passes, 4): the offsets in time and position about which each pass is linearised
    secants: Floats  # the power of the secant by which each channel's bias between passes grows

    def linearised(self) -> Residuals:
        """The columns are the effects of the means, those of one pass's own offsets, and last the errors."""
        columns = [self._columns(one, moved) for one, moved in zip(self.passes, self.moved, strict=True)]
        paths = [(one.record.time, one.states, one.record.columns, one.record.sensor) for one in self.passes]
        return Residuals.joined(paths, columns, self.nominal_range_m)

    def residuals(self, mean: Floats, spread: Floats) -> Residuals:
        """The errors less the means, beside a pass's own offsets as standard normal unknowns."""
        whole = self.linearised()
        own = whole.columns[..., mean.size : -1] * _sigmas(spread, self.reference_sigma_m)
        errors = whole.columns[..., -1] - whole.columns[..., : mean.size] @ mean
        return whole.with_prior(np.concatenate([own, errors[..., None]], axis=-1))

    def _columns(self, one: Followed, moved: Floats) -> Floats:
        record, trials = one.record, moved + np.vstack([np.zeros(4), _NUDGE * np.eye(4)])
        states = displaced(record.time, one.states, trials[:, 0], trials[:, 1:])
        seen = observe(states, record.sensor, record.measurement.shape[1])
        effects = np.moveaxis(difference(seen[1:], seen[0], record.sensor), 0, -1)[:, record.columns] / _NUDGE
        errors = difference(record.measurement, seen[0], record.sensor)[:, record.columns] + effects @ moved
        biases = np.broadcast_to(np.eye(len(record.columns)), (*errors.shape, len(record.columns)))
        growth = np.exp(log_secants(one.states, record.columns, record.sensor) * self.secants)
        parts = [biases, effects[..., :1], biases * growth[..., None], effects, errors[..., None]]
        return np.concatenate(parts, axis=-1)


def _sizes(whole: Residuals) -> Floats:
    """Of each bias, of the time and of the position: how large it would have to be to give the errors."""
    count = len(whole.columns)
    rms = np.sqrt(np.mean(whole.columns**2, axis=1))
    effects = np.sqrt(np.sum((rms[:, -5:-1] / rms[:, -1:]) ** 2, axis=0) / count)
    return np.append(rms[:, -1], 1 / np.maximum([effects[0], effects[1:].max()], [0.1, 1e-5]))


def _sigmas(spread: Floats, reference_sigma_m: float) -> Floats:
    return np.append(spread[:-1], np.full(3, np.hypot(spread[-1], reference_sigma_m)))


def _products(whole: Residuals, channels: Sequence[ChannelFit]) -> Floats:
    """The inner products (passes, n, n) of the columns, once the noise is whitened."""
    total = []
    for index, channel in enumerate(channels):
        parts = whole.by_pass(whitened_by(whole, index, channel.shape)[0])
        total.append(np.array([part.T @ part for part in parts]) / channel.levels[:, None, None] ** 2)
    return np.asarray(np.sum(total, axis=0))


def _marginal(products: Floats, sigmas: Floats) -> tuple[Floats, float]:
    """The products of means and errors with each pass's own offsets integrated out, and a determinant."""
    own = np.arange(products.shape[1] - 1 - sigmas.size, products.shape[1] - 1)
    rest = np.setdiff1d(np.arange(products.shape[1]), own)
    inner = np.eye(own.size) + products[:, own[:, None], own] * np.outer(sigmas, sigmas)
    cross = products[:, own[:, None], rest] * sigmas[:, None]
    left = products[:, rest[:, None], rest] - cross.mT @ np.linalg.solve(inner, cross)
    return left.sum(axis=0), float(np.linalg.slogdet(inner)[1].sum())


def _means(left: Floats, size: Floats, kept: Flags) -> tuple[Floats, Floats, float]:
    """The kept means, their covariance, and their share of -2 log L. A vague prior keeps them finite."""
    scale = _VAGUE * size[:-1] * kept
    information = np.eye(scale.size) + left[:-1, :-1] * np.outer(scale, scale)
    covariance = np.linalg.inv(information) * np.outer(scale, scale)
    mean = covariance @ left[:-1, -1]
    return (
        mean,
        covariance,
        float(np.linalg.slogdet(information)[1] + left[-1, -1] - mean @ left[:-1, -1]),
    )


def _likeliest(products: Floats, size: Floats, reference_sigma_m: float, *, may_vary: bool) -> Offsets:
    """The spreads, and then the means. The least called-for of each are dropped in turn."""
    every = np.ones(size.size - 1, dtype=bool)

    def deviance(spread: Floats) -> float:
        left, determinant = _marginal(products, _sigmas(spread, reference_sigma_m))
        return determinant + _means(left, size, every)[2]

    def best(free: Flags, start: Floats) -> Floats:
        found = minimize(
            lambda logs: deviance(size * free * np.exp(logs)),
            start,
            bounds=[(-9, 3)] * size.size,
            options={"eps": 1e-4},
        )
        return np.asarray(size * free * np.exp(found.x))

    free = np.full(size.size, may_vary)
    spread = best(free, np.full(size.size, -1.0))
    while free.any():
        start = np.log(np.maximum(spread / size, 0.1))
        trials = {i: best(free & (np.arange(free.size) != i), start) for i in np.flatnonzero(free)}
        weakest = min(trials, key=lambda i: deviance(trials[i]))
        if deviance(trials[weakest]) - deviance(spread) > EVIDENCE_FOR_SPREAD:
            break
        free[weakest], spread = False, trials[weakest]

    left, kept = _marginal(products, _sigmas(spread, reference_sigma_m))[0], every.copy()
    estimate, whole, _ = _means(left, size, kept)
    mean, covariance = estimate, whole
    bars = np.append(np.full(kept.size - 1, EVIDENCE_FOR_MEAN), EVIDENCE_FOR_TIME)
    while (
        evidence := np.divide(mean**2, bars * np.diag(covariance), out=np.ones(kept.size), where=kept)
    ).min() < 1:
        kept[-1 if evidence[-1] < 1 else evidence.argmin()] = False
        mean, covariance, _ = _means(left, size, kept)
    errors = np.sqrt(np.diag(whole))
    confounded = np.flatnonzero(np.abs(whole[-1, :-1]) > CONFOUNDED * errors[-1] * errors[:-1]).tolist()
    error = np.where(kept, np.sqrt(np.diag(covariance)), errors)
    return Offsets(mean, spread, np.where(kept, mean, estimate), error, confounded)


def _each_pass(products: Floats, mean: Floats, sigmas: Floats) -> Floats:
    """Each pass's likeliest offsets (passes, channels + 4), the means included."""
    own = slice(mean.size, -1)
    inner = np.eye(sigmas.size) + products[:, own, own] * np.outer(sigmas, sigmas)
    pull = (products[:, own, -1] - products[:, own, : mean.size] @ mean) * sigmas
    return np.asarray(np.linalg.solve(inner, pull[..., None])[..., 0] * sigmas + np.append(mean, np.zeros(3)))
