"""Sets of weighted points that stand for a Gaussian, as the unscented and cubature filters use them."""

from dataclasses import dataclass
from functools import cached_property
from itertools import combinations, product

import numpy as np

from radar_sim.trackers.compiled.loading import can_compile, kernel
from radar_sim.trackers.kit.gaussians import cholesky, symmetric
from validation.arrays import Floats

_UNROLLED = 16


@dataclass(frozen=True)
class Rule:
    """Points (count, n) for a unit Gaussian, the first at its centre, and their weights (count,).

    Each point lies in a plane of two axes.
    """

    units: Floats
    mean_weights: Floats
    weights: Floats  # in a covariance

    def points(self, mean: Floats, covariance: Floats) -> tuple[Floats, Floats]:
        """The points (runs, count, n) of each run's Gaussian, and the Cholesky factor that placed them."""
        lower = cholesky(covariance)
        if not can_compile():
            return mean[:, None] + self.units @ lower.mT, lower
        points = np.empty((len(mean), *self.units.shape))
        kernel("matrices:place")(mean[:, None].copy(), lower.mT.copy(), self._recipes, points)
        return points, lower

    @cached_property
    def _recipes(self) -> Floats:
        """Each point's two axes, and how far along them it lies: (1, count, 4)."""
        axes = np.argsort(-np.abs(self.units), axis=1)[:, :2]
        return np.hstack([axes, np.take_along_axis(self.units, axes, axis=1)])[None]

    def moments(self, points: Floats, *, with_slope: bool = False) -> tuple[Floats, Floats, Floats]:
        """The mean and covariance of the moved points, and if asked their covariance with `units`."""
        if not can_compile():
            return self.plain_moments(points)
        (runs, count, size), units = points.shape, self.units.T[: None if with_slope else 0]
        # Zeros up to a whole number of vectors spare each sum a slow end.
        rows = np.zeros((size + len(units) + 3, count + -count % _UNROLLED))
        rows[size:-3, :count], rows[-3, :count], rows[-2, :count] = units, self.mean_weights, self.weights
        found = np.empty((runs, size, size + len(units) + 1))
        kernel("matrices:moments")(np.ascontiguousarray(points), rows[None], found)
        return found[..., -1], found[..., :size], found[..., size:-1]

    def plain_moments(self, points: Floats) -> tuple[Floats, Floats, Floats]:
        """`moments` without numba."""
        # From the first point, because negative weights on orbital magnitudes would lose digits.
        offsets = points - points[:, :1]
        shift = self.mean_weights @ offsets
        offsets -= shift[:, None]
        weighted = offsets.mT * self.weights
        return points[:, 0] + shift, symmetric(weighted @ offsets), weighted @ self.units


def unscented_rule(size: int, alpha: float, beta: float, kappa: float) -> Rule:
    """Van der Merwe's 2 n + 1 scaled points."""
    reach2 = alpha**2 * (size + kappa)
    units = np.sqrt(reach2) * np.vstack([np.zeros(size), np.eye(size), -np.eye(size)])
    mean_weights = np.r_[1 - size / reach2, np.full(2 * size, 0.5 / reach2)]
    return Rule(units, mean_weights, mean_weights + (1 - alpha**2 + beta) * np.eye(2 * size + 1)[0])


def cubature_rule(size: int) -> Rule:
    """2 n^2 + 1 points, exact for a unit Gaussian up to the fifth degree.

    The unscented points lie on the axes, and so miss the variance of products such as u' v'.
    """
    axes = np.sqrt(3) * np.eye(size)
    singles = [sign * axis for axis in axes for sign in (1, -1)]
    pairs = [
        a * one + b * other for one, other in combinations(axes, 2) for a, b in product((1, -1), repeat=2)
    ]
    weights = np.array(
        [1 + size * (size - 7) / 18] + [(4 - size) / 18] * len(singles) + [1 / 36] * len(pairs)
    )
    return Rule(np.array([np.zeros(size), *singles, *pairs]), weights, weights)
