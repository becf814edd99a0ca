"""The EKF's prediction on lanes: the counterpart of `radar_sim.orbits.dynamics`, in 3 x 3 blocks."""

import math
from typing import TypeAlias

from radar_sim.orbits.dynamics import EARTH_MU_M3_S2, OBLATENESS_M2, SPIN2
from radar_sim.trackers.compiled.algebra import (
    Matrix,
    Vector,
    applied,
    dot,
    mirrored,
    moved,
    plus,
    plus_diagonal,
    scaled,
    times_transpose,
    transposed,
)
from radar_sim.trackers.compiled.lanes import Lanes, inlined, spread

State: TypeAlias = tuple[Vector, Vector]  # position and velocity
Covariance: TypeAlias = tuple[Matrix, Matrix, Matrix]  # the position, position-velocity and velocity blocks
Earth: TypeAlias = tuple[Vector, Vector, Matrix]  # the site, the pole and the Coriolis matrix


@inlined
def _field(position: Vector, earth: Earth) -> tuple[Vector, Lanes, Lanes, Lanes, Lanes]:
    """The geocentric position p, its height z along the pole, 1 / r^2, mu / r^3 and J2's share of that."""
    p = moved(position, spread(1.0), earth[0])
    inverse_r2 = 1.0 / dot(p, p)
    pull = EARTH_MU_M3_S2 * inverse_r2 * math.sqrt(inverse_r2)
    return p, dot(p, earth[1]), inverse_r2, pull, OBLATENESS_M2 * inverse_r2


@inlined
def _acceleration(position: Vector, velocity: Vector, earth: Earth) -> Vector:
    p, z, inverse_r2, pull, j = _field(position, earth)
    along_p = SPIN2 - pull * (1.0 + j - 5.0 * j * z * z * inverse_r2)
    along_pole = -(SPIN2 + 2.0 * pull * j) * z
    return moved(moved(applied(earth[2], velocity), along_p, p), along_pole, earth[1])


@inlined
def _gravity_gradient(position: Vector, earth: Earth) -> Matrix:
    p, z, inverse_r2, pull, j = _field(position, earth)
    pole, sin2 = earth[1], z * z * inverse_r2
    mixed = 10.0 * pull * j * z * inverse_r2
    # The gradient is d I + p a' + pole b'.
    a = moved(scaled(pull * (3.0 + 5.0 * j - 35.0 * j * sin2) * inverse_r2, p), mixed, pole)
    b = moved(scaled(mixed, p), -(SPIN2 + 2.0 * pull * j), pole)
    d = SPIN2 - pull * (1.0 + j - 5.0 * j * sin2)
    outer = (
        moved(scaled(p[0], a), pole[0], b),
        moved(scaled(p[1], a), pole[1], b),
        moved(scaled(p[2], a), pole[2], b),
    )
    return mirrored(plus_diagonal(outer, (d, d, d)))


@inlined
def runge_kutta(state: State, h: Lanes, earth: Earth) -> State:
    """The state one sub-step later."""
    r, v = state
    half, third, sixth = h / 2.0, h / 3.0, h / 6.0
    a1 = _acceleration(r, v, earth)
    v2 = moved(v, half, a1)
    a2 = _acceleration(moved(r, half, v), v2, earth)
    v3 = moved(v, half, a2)
    a3 = _acceleration(moved(r, half, v2), v3, earth)
    v4 = moved(v, h, a3)
    a4 = _acceleration(moved(r, h, v3), v4, earth)
    return _weighted(r, sixth, third, (v, v2, v3, v4)), _weighted(v, sixth, third, (a1, a2, a3, a4))


@inlined
def _weighted(start: Vector, sixth: Lanes, third: Lanes, k: tuple[Vector, Vector, Vector, Vector]) -> Vector:
    change = moved(moved(moved(scaled(sixth, k[0]), third, k[1]), third, k[2]), sixth, k[3])
    return moved(start, spread(1.0), change)


@inlined
def transition_blocks(state: State, h: Lanes, earth: Earth) -> tuple[Matrix, Matrix, Matrix, Matrix]:
    """The blocks rr, rv, vr and vv of F = I + A h + (A h)^2 / 2, where A = [[0, I], [G, C]]."""
    zero, one, half_h2 = spread(0.0), spread(1.0), h * h / 2.0
    gradient, coriolis = _gravity_gradient(moved(state[0], h / 2.0, state[1]), earth), earth[2]
    rr = plus(((one, zero, zero), (zero, one, zero), (zero, zero, one)), half_h2, gradient)
    rv = plus(((h, zero, zero), (zero, h, zero), (zero, zero, h)), half_h2, coriolis)
    # G is symmetric and C antisymmetric, so rv G = rv G' and rv C = -rv C'.
    return rr, rv, times_transpose(rv, gradient), plus(rr, -one, times_transpose(rv, coriolis))


@inlined
def carried(covariance: Covariance, blocks: tuple[Matrix, Matrix, Matrix, Matrix]) -> Covariance:
    """F P F'"""
    (p_rr, p_rv, p_vv), (rr, rv, vr, vv) = covariance, blocks
    left, right = (p_rr, p_rv), (transposed(p_rv), p_vv)  # P's columns of blocks, transposed
    top = _row_product((rr, rv), left), _row_product((rr, rv), right)
    bottom = _row_product((vr, vv), left), _row_product((vr, vv), right)
    return (
        mirrored(_row_product(top, (rr, rv))),
        _row_product(top, (vr, vv)),
        mirrored(_row_product(bottom, (vr, vv))),
    )


@inlined
def _row_product(m: tuple[Matrix, Matrix], n: tuple[Matrix, Matrix]) -> Matrix:
    """M N' for 3 x 6 matrices."""
    return plus(times_transpose(m[0], n[0]), spread(1.0), times_transpose(m[1], n[1]))


@inlined
def with_process_noise(covariance: Covariance, dt: Lanes, density: Lanes) -> Covariance:
    """P + Q"""
    vv = density * dt
    rv, rr = vv * dt / 2.0, vv * dt * dt / 3.0
    return (
        plus_diagonal(covariance[0], (rr, rr, rr)),
        plus_diagonal(covariance[1], (rv, rv, rv)),
        plus_diagonal(covariance[2], (vv, vv, vv)),
    )
