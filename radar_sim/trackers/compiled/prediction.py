"""Prediction on lanes: the counterpart of `radar_sim.orbits.dynamics` and `drag`, in 3 x 3 blocks."""

import math
from collections.abc import Callable
from typing import TypeAlias, TypeVar

from radar_sim.orbits.drag import BASE_DENSITIES, LAYER_M, LAYERS, LOG_RATIOS
from radar_sim.orbits.dynamics import EARTH_MU_M3_S2, OBLATENESS_M2, SPIN2
from radar_sim.trackers.compiled.algebra import (
    Matrix,
    Vector,
    applied,
    dot,
    matrix_at,
    mirrored,
    moved,
    plus,
    plus_diagonal,
    scaled,
    times_transpose,
    transposed,
    vector_at,
)
from radar_sim.trackers.compiled.lanes import Lanes, if_positive, inlined, looked_up, spread
from radar_sim.trackers.compiled.taylor import small_exp
from validation.arrays import Floats
from validation.logs.earth import WGS84_FLATTENING, WGS84_RADIUS_M

State: TypeAlias = tuple[Vector, Vector]  # position and velocity
Covariance: TypeAlias = tuple[Matrix, Matrix, Matrix]  # the position, position-velocity and velocity blocks
Earth: TypeAlias = tuple[Vector, Vector, Matrix]  # the site, the pole and the Coriolis matrix
Air: TypeAlias = tuple[Earth, Lanes]  # with the reciprocal of the ballistic coefficient
_Forces = TypeVar("_Forces")


@inlined
def earth_at(rows: Floats) -> Earth:
    """From the array of `radar_sim.trackers.motion.free_flight.earth_rows`."""
    return vector_at(rows, 0, 0), vector_at(rows, 0, 1), matrix_at(rows, 0, 2)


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
def drag_per_m(position: Vector, air: Air) -> Lanes:
    """The share of its speed that the air takes from the target in a metre."""
    p, z, inverse_r2, _, _ = _field(position, air[0])
    sin2 = z * z * inverse_r2
    surface = 1.0 - WGS84_FLATTENING * sin2 * (1.0 + 1.5 * WGS84_FLATTENING * (1.0 - sin2))
    layers = (math.sqrt(dot(p, p)) - WGS84_RADIUS_M * surface) * (1 / LAYER_M)
    layers = if_positive(layers, if_positive(LAYERS - layers, layers, LAYERS), 0.0)  # NaN too is in the table
    thinning = small_exp(looked_up(LOG_RATIOS, layers) * (layers - math.floor(layers)))
    return looked_up(BASE_DENSITIES, layers) * thinning * 0.5 * air[1]


@inlined
def _acceleration_in_air(position: Vector, velocity: Vector, air: Air) -> Vector:
    braking = drag_per_m(position, air) * math.sqrt(dot(velocity, velocity))
    return moved(_acceleration(position, velocity, air[0]), -braking, velocity)


def _stepper(
    acceleration: Callable[[Vector, Vector, _Forces], Vector],
) -> Callable[[State, Lanes, _Forces], State]:
    """The function that gives the state one Runge-Kutta step later."""

    def step(state: State, h: Lanes, forces: _Forces) -> State:
        r, v = state
        half, third, sixth = h / 2.0, h / 3.0, h / 6.0
        a1 = acceleration(r, v, forces)
        v2 = moved(v, half, a1)
        a2 = acceleration(moved(r, half, v), v2, forces)
        v3 = moved(v, half, a2)
        a3 = acceleration(moved(r, half, v2), v3, forces)
        v4 = moved(v, h, a3)
        a4 = acceleration(moved(r, h, v3), v4, forces)
        return _weighted(r, sixth, third, (v, v2, v3, v4)), _weighted(v, sixth, third, (a1, a2, a3, a4))

    return inlined(step)


runge_kutta, runge_kutta_in_air = _stepper(_acceleration), _stepper(_acceleration_in_air)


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
