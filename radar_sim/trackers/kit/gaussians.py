"""The algebra of Gaussian estimates. All of it broadcasts, and a run that breaks down becomes NaN alone."""

import numpy as np

from radar_sim.trackers.compiled.loading import can_compile, kernel
from validation.arrays import Flags, Floats
from validation.series.channels import Sensor
from validation.tracks.coordinates import difference, observation_jacobian, observe


def innovation(state: Floats, measurement: Floats, sensor: Sensor) -> tuple[Floats, Floats]:
    """The `measurement` of `sensor` less what `state` predicts of it, and the prediction's Jacobian H.

    The measurement has three channels, or four with range rate. H (..., channels, n) has a column for every
    component of the state, with zeros after the sixth.

    >>> state = np.array([0.0, 0.0, 5000.0, 10.0, 0.0, 0.0])
    >>> y, H = innovation(state, np.array([5020.0, 0.001, 0.0]), "phased_array")
    >>> y.tolist(), H.shape
    ([20.0, 0.001, 0.0], (3, 6))
    """
    channels = measurement.shape[-1]
    jacobian = np.zeros((*state.shape[:-1], channels, state.shape[-1]))
    jacobian[..., :6] = observation_jacobian(state[..., :6], sensor, channels)
    return difference(measurement, observe(state[..., :6], sensor, channels), sensor), jacobian


def kalman_update(
    state: Floats, covariance: Floats, innovation: Floats, jacobian: Floats, sigma: Floats
) -> tuple[Floats, Floats, Floats, Floats]:
    """Update `state` (..., n) and `covariance` (..., n, n) with one measurement.

    `innovation` (..., channels) and `jacobian` (..., channels, n) are the y and H that the function
    `innovation` returns, and `sigma` holds the measurement's standard deviations. A channel in which the
    innovation is NaN is left out, so a missed detection changes nothing. The result is the new state and
    covariance, y, and its covariance S = H P H' + R.

    >>> x, P, y, S = kalman_update(np.zeros(1), np.eye(1), np.array([4.0]), np.eye(1), np.ones(1))
    >>> x.round(6).tolist(), P.round(6).tolist()  # two equally good estimates meet half way
    ([2.0], [[0.5]])
    """
    cross = covariance @ jacobian.mT
    spread = with_variances(jacobian @ cross, sigma)
    return *corrected(state, covariance, innovation, cross, spread), innovation, spread


def with_variances(matrices: Floats, sigma: Floats) -> Floats:
    """Nearly symmetric matrices made exactly so, with sigma^2 added to their diagonals."""
    total = symmetric(matrices)
    np.einsum("...ii->...i", total)[...] += sigma**2
    return total


def symmetric(matrices: Floats) -> Floats:
    """(M + M') / 2"""
    total = np.add(matrices, matrices.mT, dtype=np.float64)
    total *= 0.5
    return total


def corrected(
    state: Floats, covariance: Floats, innovation: Floats, cross: Floats, spread: Floats
) -> tuple[Floats, Floats]:
    """With S = L L' and W = C L'^-1 for the cross-covariance C, the update is x + W L^-1 y and P - W W'."""
    rows = np.concatenate([cross, innovation[..., None, :]], axis=-2)
    if (absent := np.isnan(innovation)).any():
        rows, spread = np.where(absent[..., None, :], 0.0, rows), decoupled(spread, absent)
    rows = whitened(cholesky(spread), rows)
    products = rows[..., :-1, :] @ rows.mT
    return state + products[..., -1], symmetric(covariance - products[..., :-1])


def log_likelihood(innovation: Floats, spread: Floats) -> Floats:
    """The logarithm of an innovation's density, but for a constant. NaN channels are left out."""
    lower = cholesky(decoupled(spread, np.isnan(innovation)))
    squares = whitened(lower, np.nan_to_num(innovation)[..., None, :])[..., 0, :] ** 2
    return np.asarray(-np.sum(squares / 2 + np.log(lower.diagonal(axis1=-2, axis2=-1)), axis=-1))


def decoupled(spread: Floats, absent: Flags) -> Floats:
    """Covariances with the rows and columns of the identity for `absent` channels."""
    if not absent.any():
        return spread
    return np.where(absent[..., :, None] | absent[..., None, :], np.eye(absent.shape[-1]), spread)


def cholesky(matrices: Floats) -> Floats:
    """The lower factors of matrices (..., n, n), from their upper triangles; NaN if not positive definite."""
    if matrices.ndim == 2 or not can_compile():
        return plain_cholesky(matrices)
    stack = np.require(matrices, np.float64, ("C", "W", "A")).reshape(-1, *matrices.shape[-2:])
    lower = np.zeros(stack.shape)
    kernel("matrices:factor")(stack, lower)
    return lower.reshape(matrices.shape)


def plain_cholesky(matrices: Floats) -> Floats:
    """`cholesky` without numba. The two agree to the bit, and so on which matrices have a factor."""
    columns = np.moveaxis(matrices, (-2, -1), (0, 1)).astype(np.float64, order="C")
    with np.errstate(all="ignore"):
        for j, column in enumerate(columns):
            for earlier in columns[:j]:
                column[j:] -= earlier[j:] * earlier[j]
            column[:j] = 0
            column[j:] *= 1 / np.sqrt(np.where(column[j] > 0, column[j], np.nan))
    return np.moveaxis(columns, (0, 1), (-1, -2))


def has_factor(lower: Floats) -> Flags:
    """Which results of `cholesky` are those of a finite, positive definite matrix."""
    return np.asarray(np.isfinite(lower[..., -1, -1]))


def whitened(lower: Floats, rows: Floats) -> Floats:
    """L^-1 b for each row b of `rows` (..., count, n)."""
    if lower.ndim == 2 or lower.shape[:-1] != (*rows.shape[:-2], rows.shape[-1]) or not can_compile():
        return np.asarray(np.linalg.solve(lower, rows.mT).mT, np.float64)
    solved = np.array(rows, np.float64, order="C")
    kernel("matrices:whiten")(lower.reshape(-1, *lower.shape[-2:]), solved.reshape(-1, *rows.shape[-2:]))
    return solved
