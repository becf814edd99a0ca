"""The search for each channel's `Shape`. A term is kept only if the passes clearly call for it."""

from collections.abc import Callable, Mapping
from dataclasses import replace

import numpy as np
from scipy.optimize import minimize

from radar_sim.real_passes.noise_fit.terms.likelihood import ChannelFit, Residuals, Shape, fit_levels
from validation.arrays import Floats
from validation.progress import Progress, unreported

# The fall in -2 log L that earns a term its place. Chance gives this much about once in 1,000 times.
EVIDENCE = 13.8  # for a term of two parameters
EVIDENCE_FOR_EXPONENT = 10.8
EVIDENCE_FOR_SECANT = 6.0  # which has no parameter to fit
MAX_TAU_IN_PASSES = 10.0

_SWEEPS = 2
_LOGARITHMIC = ("white_share", "tau_s", "settling_excess", "settling_s")

_Limits = Mapping[str, tuple[float, float]]


def fit_shapes(
    residuals: Residuals, orders: tuple[int, ...], settling: bool, progress: Progress = unreported
) -> list[ChannelFit]:
    """The channels' best shapes, with a Gauss-Markov part of one of `orders` and `settling` if allowed.

    The channels share the orbit, so each is fitted in turn given the others.
    """
    channels = range(len(residuals.columns))
    products = [_starting_products(residuals, channel) for channel in channels]
    fits: dict[int, ChannelFit] = {}
    turns = [*channels[1:], 0] * _SWEEPS  # angles first: their slow noise is what misleads the other channels
    for done, channel in enumerate(turns, start=1):
        others = residuals.prior + sum(
            (products[other] for other in channels if other != channel), 0 * products[0]
        )
        fits[channel] = _best_shape(residuals, channel, others, orders, settling)
        products[channel] = fits[channel].products
        progress(done, len(turns))
    return [fits[channel] for channel in channels]


def _starting_products(residuals: Residuals, channel: int) -> Floats:
    parts = residuals.by_pass(residuals.columns[channel])
    return np.array([part.T @ part / np.mean(part[:, -1] ** 2) for part in parts])


def _best_shape(
    residuals: Residuals, channel: int, others: Floats, orders: tuple[int, ...], settling: bool
) -> ChannelFit:
    step_s, span_s = float(np.median(residuals.step_s[residuals.step_s > 0])), float(residuals.age_s.max())

    # The full model has a bias for each pass, which is what noise slower than a pass amounts to. With both,
    # the two could grow without bound and cancel.
    longest_tau_s = span_s if residuals.has_prior and settling else MAX_TAU_IN_PASSES * span_s

    def evaluate(shape: Shape) -> ChannelFit:
        return fit_levels(residuals, channel, shape, others)

    def limits_of(shape: Shape, exponent: bool = True) -> _Limits:
        limits = {"range_exponent": (-6.0, 6.0)} if exponent else {}
        if shape.order:
            limits |= {"white_share": (1e-6, 1.0), "tau_s": (step_s / 2, longest_tau_s)}
        if shape.settling_excess:
            limits |= {"settling_excess": (1e-2, 1e3), "settling_s": (step_s / 10, span_s / 10)}
        return limits

    def improved(starts: list[Shape]) -> ChannelFit:
        start = min(starts, key=lambda shape: evaluate(shape).deviance)
        return _optimum(evaluate, start, limits_of(start))

    best = improved([Shape()])
    grid = [(share, tau) for share in (0.03, 0.5, 0.9) for tau in np.geomspace(2 * step_s, span_s, 4)]
    correlated = [
        improved([replace(best.shape, order=order, white_share=share, tau_s=tau) for share, tau in grid])
        for order in orders
    ]
    for candidate in correlated:
        if candidate.deviance < best.deviance - EVIDENCE:
            best = candidate
    if settling:
        candidate = improved(
            [replace(best.shape, settling_excess=size, settling_s=step_s) for size in (1, 5)]
        )
        if candidate.deviance < best.deviance - EVIDENCE:
            # A wild start can pass for correlation, so that term must earn its place again.
            plain = improved([replace(candidate.shape, order=0, white_share=1.0)])
            best = candidate if candidate.deviance < plain.deviance - EVIDENCE else plain
    if residuals.log_secant is not None and np.ptp(residuals.log_secant[channel]) > 0:
        candidate = improved([replace(best.shape, secant_exponent=1.0)])
        best = candidate if candidate.deviance < best.deviance - EVIDENCE_FOR_SECANT else best
    flat = _optimum(evaluate, replace(best.shape, range_exponent=0.0), limits_of(best.shape, exponent=False))
    return best if best.deviance < flat.deviance - EVIDENCE_FOR_EXPONENT else flat


def _optimum(evaluate: Callable[[Shape], ChannelFit], start: Shape, limits: _Limits) -> ChannelFit:
    """The best shape that differs from `start` only in the fields that `limits` names."""
    if not limits:
        return evaluate(start)
    logarithmic = np.isin(list(limits), _LOGARITHMIC)

    def packed(values: list[float]) -> Floats:
        return np.log(values, out=np.array(values, dtype=float), where=logarithmic)

    def shape_at(point: Floats) -> Shape:
        values = np.where(logarithmic, np.exp(point), point)
        return replace(start, **dict(zip(limits, values.tolist(), strict=True)))

    low, high = (packed([limit[side] for limit in limits.values()]) for side in (0, 1))
    first, base = (
        np.clip(packed([getattr(start, name) for name in limits]), low, high),
        evaluate(start).deviance,
    )
    found = minimize(
        lambda point: evaluate(shape_at(point)).deviance - base,
        first,
        method="L-BFGS-B",
        bounds=list(zip(low, high, strict=True)),
        options={"eps": 1e-4, "ftol": 1e-4, "gtol": 0.05},
    )
    return evaluate(shape_at(found.x))
