"""Kernels for stacks of small matrices: the counterparts of those in `radar_sim.trackers.kit`."""

import math

from numba.extending import register_jitable

from validation.arrays import Floats


def factor(matrices: Floats, lower: Floats) -> None:
    """Fill the zeros of `lower` with Cholesky factors, which end in NaN where there is none."""
    for run in range(len(matrices)):
        for j in range(matrices.shape[1]):
            scale = math.nan
            for i in range(j, matrices.shape[1]):
                rest = matrices[run, j, i]
                for k in range(j):
                    rest -= lower[run, i, k] * lower[run, j, k]
                if i == j and rest > 0:
                    scale = 1 / math.sqrt(rest)
                lower[run, i, j] = rest * scale


def whiten(lower: Floats, rows: Floats) -> None:
    """Replace each of a run's rows b by L^-1 b."""
    for run in range(len(rows)):
        for j in range(rows.shape[2]):
            scale = 1 / lower[run, j, j]
            for i in range(rows.shape[1]):
                rest = rows[run, i, j]
                for k in range(j):
                    rest -= lower[run, j, k] * rows[run, i, k]
                rows[run, i, j] = rest * scale


def place(means: Floats, columns: Floats, recipes: Floats, points: Floats) -> None:
    """Fill `points` with each run's mean plus two of its `columns`, by the recipes (index, index, by, by)."""
    for run in range(len(points)):
        for k in range(points.shape[1]):
            first, second = columns[run, int(recipes[0, k, 0])], columns[run, int(recipes[0, k, 1])]
            a, b, mean, point = recipes[0, k, 2], recipes[0, k, 3], means[run, 0], points[run, k]
            for i in range(len(point)):
                point[i] = mean[i] + (a * first[i] + b * second[i])


def moments(points: Floats, work: Floats, found: Floats) -> None:
    """For each component of a run's points, its covariance with each of them and of the units, then its mean.

    The rows of `work[0]` are room for the components, the units, the two sets of weights, and room again.
    They may go on with zeros beyond the count of points.
    """
    rows, (runs, count, size) = work[0], points.shape
    mean_weights, weights, weighted = rows[-3], rows[-2], rows[-1]
    for run in range(runs):
        for i in range(size):
            offsets, centre = rows[i], points[run, 0, i]
            for k in range(count):
                offsets[k] = points[run, k, i] - centre
            shift = _inner(offsets, mean_weights)
            found[run, i, -1] = centre + shift
            for k in range(count):
                offsets[k] -= shift
                weighted[k] = weights[k] * offsets[k]
            for j in range(i + 1):
                found[run, i, j] = found[run, j, i] = _inner(weighted, rows[j])
            for j in range(size, len(rows) - 3):
                found[run, i, j] = _inner(weighted, rows[j])


# The sum may be taken in any order, so that it fills the vectors. That order is the same for every run.
@register_jitable(fastmath={"reassoc", "contract"}, forceinline=True, _nrt=False)  # type: ignore[untyped-decorator]
def _inner(a: Floats, b: Floats) -> float:
    total = 0.0
    for k in range(len(a)):
        total += a[k] * b[k]
    return total
