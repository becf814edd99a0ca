"""Three-dimensional vectors and matrices as tuples, which the compiler unrolls and keeps in registers."""

import math
from typing import TypeAlias

from radar_sim.trackers.compiled.lanes import Lanes, gather, if_positive, inlined
from validation.arrays import Floats

Vector: TypeAlias = tuple[Lanes, Lanes, Lanes]
Matrix: TypeAlias = tuple[Vector, Vector, Vector]  # rows


@inlined
def vector_at(array: Floats, run: int, row: int) -> Vector:
    """The first three elements of a row."""
    return gather(array, run, row, 0), gather(array, run, row, 1), gather(array, run, row, 2)


@inlined
def matrix_at(array: Floats, run: int, row: int) -> Matrix:
    """Those of three rows."""
    return vector_at(array, run, row), vector_at(array, run, row + 1), vector_at(array, run, row + 2)


@inlined
def dot(a: Vector, b: Vector) -> Lanes:
    """a . b"""
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inlined
def scaled(k: Lanes, a: Vector) -> Vector:
    """k a"""
    return k * a[0], k * a[1], k * a[2]


@inlined
def moved(a: Vector, k: Lanes, b: Vector) -> Vector:
    """a + k b"""
    return a[0] + k * b[0], a[1] + k * b[1], a[2] + k * b[2]


@inlined
def applied(m: Matrix, a: Vector) -> Vector:
    """M a"""
    return dot(m[0], a), dot(m[1], a), dot(m[2], a)


@inlined
def times_transpose(m: Matrix, n: Matrix) -> Matrix:
    """M N'"""
    return applied(n, m[0]), applied(n, m[1]), applied(n, m[2])


@inlined
def plus(m: Matrix, k: Lanes, n: Matrix) -> Matrix:
    """M + k N"""
    return moved(m[0], k, n[0]), moved(m[1], k, n[1]), moved(m[2], k, n[2])


@inlined
def transposed(m: Matrix) -> Matrix:
    """M'"""
    return (m[0][0], m[1][0], m[2][0]), (m[0][1], m[1][1], m[2][1]), (m[0][2], m[1][2], m[2][2])


@inlined
def mirrored(m: Matrix) -> Matrix:
    """The symmetric matrix with the upper triangle of M. The compiler then never computes the lower one."""
    return m[0], (m[0][1], m[1][1], m[1][2]), (m[0][2], m[1][2], m[2][2])


@inlined
def plus_diagonal(m: Matrix, d: Vector) -> Matrix:
    """M + diag(d)"""
    a, b, c = m
    return (a[0] + d[0], a[1], a[2]), (b[0], b[1] + d[1], b[2]), (c[0], c[1], c[2] + d[2])


@inlined
def cholesky(m: Matrix) -> tuple[Vector, Vector]:
    """The factor L of M = L L': the reciprocals of its diagonal, then L21, L31 and L32.

    The last reciprocal is NaN unless M is positive definite.
    """
    first = _inverse_root(m[0][0])
    l21, l31 = m[0][1] * first, m[0][2] * first
    second = _inverse_root(m[1][1] - l21 * l21)
    l32 = (m[1][2] - l21 * l31) * second
    return (first, second, _inverse_root(m[2][2] - l31 * l31 - l32 * l32)), (l21, l31, l32)


@inlined
def solved(factor: tuple[Vector, Vector], a: Vector) -> Vector:
    """L^-1 a, for a factor from `cholesky`."""
    inverse, (l21, l31, l32) = factor
    x = a[0] * inverse[0]
    y = (a[1] - l21 * x) * inverse[1]
    return x, y, (a[2] - l31 * x - l32 * y) * inverse[2]


@inlined
def rows_solved(factor: tuple[Vector, Vector], m: Matrix) -> Matrix:
    """M L'^-1"""
    return solved(factor, m[0]), solved(factor, m[1]), solved(factor, m[2])


@inlined
def chosen(test: Lanes, a: Vector, b: Vector) -> Vector:
    """`a` in the lanes where `test` is positive, and `b` in the others."""
    return if_positive(test, a[0], b[0]), if_positive(test, a[1], b[1]), if_positive(test, a[2], b[2])


@inlined
def _inverse_root(x: Lanes) -> Lanes:
    return if_positive(x, 1.0 / math.sqrt(x), math.nan)
