"""A least-squares orbit through one pass, and the same fit applied to simulated runs."""

from dataclasses import dataclass

import numpy as np

from radar_sim.orbits.dynamics import trajectory
from radar_sim.orbits.geometry import Geometry
from validation import InputError
from validation.arrays import Floats
from validation.tracks.coordinates import difference, locate, observe

# Levels stay above these (m, rad or sin, m/s), so that noise-free data still give weights.
LEVEL_FLOOR = np.array([1e-4, 1e-10, 1e-10, 1e-7])

_FIRST_ARC_S = 60.0
_FIRST_ARC_SAMPLES = 6
_NUDGES = np.array([1.0, 1.0, 1.0, 0.01, 0.01, 0.01])
_MAX_ITERATIONS = 100
_SETTLED = 1e-3  # in sigmas


class NoOrbitError(InputError):
    """No orbit passes through the measurements."""


@dataclass(frozen=True)
class OrbitFit:
    """A two-body + J2 orbit, fitted by weighted least squares."""

    geometry: Geometry
    elapsed: Floats  # (times,), s from the instant of `state`
    state: Floats  # (6,)
    states: Floats  # (times, 6)
    residual: Floats  # (times, channels): measured less fitted
    jacobian: Floats  # (times, channels, 6): of the fitted measurements with respect to `state`
    sigma: Floats  # (times, channels): the weights are 1 / sigma^2
    gain: Floats  # (6, times, channels): the change of `state` for a change of each measurement

    def unabsorbed(self, errors: Floats) -> Floats:
        """What the fit leaves of measurement errors (runs, times, channels), to first order."""
        left: Floats = errors - np.einsum("tcs,rs->rtc", self.jacobian, self._step(errors))
        return left

    def residuals_of(self, measurement: Floats) -> Floats:
        """The residuals (runs, times, channels) of other runs of this pass, each from its own fitted orbit.

        These are Gauss-Newton steps with the Jacobian and weights held, so every run solves the same
        normal equations as the recorded pass does. The orbit itself is never linearised.
        """
        sensor, width = self.geometry.sensor, measurement.shape[-1]
        state = self.state
        misfit = difference(measurement, observe(self.states, sensor, width), sensor)
        for _ in range(2):
            state = state + self._step(misfit)
            misfit = difference(measurement, _predicted(state, self.elapsed, self.geometry, width), sensor)
        return self.unabsorbed(misfit)

    def _step(self, misfit: Floats) -> Floats:
        # Not `@`: BLAS rounds differently for different numbers of runs.
        step: Floats = np.einsum("stc,rtc->rs", self.gain, misfit)
        return step


def fit_orbit(time: Floats, measurement: Floats, geometry: Geometry, sigma: Floats | None = None) -> OrbitFit:
    """Fit an orbit to measurements (times, channels), none of which is left out.

    Without `sigma` (times, channels), each channel is weighted by the level of its own residuals. The fit
    starts on a minute in the middle of the pass and grows outwards, so it needs no first guess.
    """
    elapsed = time - time[time.size // 2]
    distance = np.abs(elapsed)
    reach = max(_FIRST_ARC_S, np.sort(distance)[:_FIRST_ARC_SAMPLES][-1])
    arc = distance <= reach
    with np.errstate(all="ignore"):
        try:
            state = _first_guess(elapsed[arc], locate(measurement[arc], geometry.sensor))
            while not arc.all():
                state = _converged(state, elapsed[arc], measurement[arc], geometry, None).state
                reach *= 4
                arc = distance <= reach
            fit = _converged(state, elapsed, measurement, geometry, None)
            return fit if sigma is None else _converged(fit.state, elapsed, measurement, geometry, sigma)
        except np.linalg.LinAlgError:
            raise NoOrbitError("no orbit fits the measurements") from None


def _first_guess(elapsed: Floats, position: Floats) -> Floats:
    return np.ravel(np.polynomial.polynomial.polyfit(elapsed, position, 3)[:2])


def _predicted(state: Floats, elapsed: Floats, geometry: Geometry, width: int) -> Floats:
    return observe(trajectory(state, elapsed, geometry), geometry.sensor, width)


def _converged(
    state: Floats, elapsed: Floats, measurement: Floats, geometry: Geometry, fixed_sigma: Floats | None
) -> OrbitFit:
    """Gauss-Newton iteration, with the step halved until it helps."""
    sensor, width = geometry.sensor, measurement.shape[-1]
    sigma, freedom = fixed_sigma, np.full(width, float(elapsed.size))
    for _ in range(_MAX_ITERATIONS):
        states = trajectory(state + np.vstack([np.zeros(6), np.diag(_NUDGES)]), elapsed, geometry)
        predicted = observe(states, sensor, width)
        residual = difference(measurement, predicted[0], sensor)
        jacobian = np.moveaxis(difference(predicted[1:], predicted[0], sensor), 0, -1) / _NUDGES
        if fixed_sigma is None or sigma is None:
            level = np.maximum(np.sqrt(np.sum(residual**2, axis=0) / freedom), LEVEL_FLOOR[:width])
            sigma = np.broadcast_to(level, residual.shape)
        basis, triangle = np.linalg.qr((jacobian / sigma[..., None]).reshape(-1, 6))
        gain = np.linalg.solve(triangle, basis.T).reshape(6, -1, width) / sigma
        freedom = elapsed.size - np.sum(basis.reshape(-1, width, 6) ** 2, axis=(0, 2))
        step = np.einsum("stc,tc->s", gain, residual)
        cost = np.sum((residual / sigma) ** 2)
        fit = OrbitFit(geometry, elapsed, state, states[0], residual, jacobian, sigma, gain)
        if np.linalg.norm(triangle @ step) <= _SETTLED * np.sqrt(max(1.0, cost / residual.size)):
            return fit
        trials = state + step * 0.5 ** np.arange(12)[:, None]
        misfits = difference(measurement, _predicted(trials, elapsed, geometry, width), sensor)
        better = np.flatnonzero(np.sum((misfits / sigma) ** 2, axis=(1, 2)) < cost)
        if not np.isfinite(cost):
            break
        if not better.size:
            return fit  # at the limit of rounding
        state = trials[better[0]]
    raise NoOrbitError("no orbit fits the measurements")
