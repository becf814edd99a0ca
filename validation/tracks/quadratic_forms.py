"""Quadratic forms of many small symmetric matrices at once.

A vector is a sequence of arrays, one per component, and a matrix is its packed upper triangle in the same
form. Written out this way the algebra is several times quicker than numpy's routines for stacks of matrices.
"""

from collections.abc import Sequence
from math import isqrt

import numpy as np

from validation.arrays import Flags, Floats

Rows = list[list[Floats]]


def rows_of(packed: Sequence[Floats]) -> Rows:
    """The rows of a packed symmetric matrix. Nothing is copied."""
    size = isqrt(2 * len(packed))
    start = [i * size - i * (i + 1) // 2 for i in range(size)]
    return [[packed[start[min(i, j)] + max(i, j)] for j in range(size)] for i in range(size)]


def variance_along(gradient: Sequence[Floats], covariance: Rows) -> Floats:
    """g' P g, over as many leading rows and columns of P as g has components."""
    total = np.zeros_like(gradient[0])
    for i, component in enumerate(gradient):
        row = 0.5 * covariance[i][i] * component
        for j in range(i):
            row += covariance[i][j] * gradient[j]
        row *= component
        total += row
    return 2 * total


def normalised_square(error: Sequence[Floats], covariance: Rows) -> tuple[Floats, Flags]:
    """e' inverse(P) e by symmetric elimination, and where P is not positive definite."""
    rest, upper = list(error), [list(row) for row in covariance]
    total, smallest = np.zeros_like(rest[0]), upper[0][0]
    for i in range(len(rest)):
        smallest = np.fmin(smallest, upper[i][i])
        inverse = 1 / upper[i][i]
        total += rest[i] * rest[i] * inverse
        for j in range(i + 1, len(rest)):
            factor = upper[i][j] * inverse
            rest[j] = rest[j] - factor * rest[i]
            for k in range(j, len(rest)):
                upper[j][k] = upper[j][k] - factor * upper[i][k]
    return total, smallest <= 0
