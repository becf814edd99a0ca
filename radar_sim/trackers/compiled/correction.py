"""The EKF's update on lanes. H is zero in the velocities, so only P's position columns enter the gain."""

import math

from radar_sim.trackers.compiled.algebra import (
    Matrix,
    Vector,
    applied,
    cholesky,
    chosen,
    dot,
    mirrored,
    moved,
    plus,
    plus_diagonal,
    rows_solved,
    scaled,
    solved,
    times_transpose,
    transposed,
)
from radar_sim.trackers.compiled.lanes import Lanes, if_positive, inlined, spread
from radar_sim.trackers.compiled.prediction import Covariance, State
from radar_sim.trackers.compiled.taylor import arctan2


@inlined
def face_innovation(position: Vector, z: Vector) -> tuple[Vector, Matrix]:
    """Measured minus predicted range, u and v, and the Jacobian of the prediction."""
    r = math.sqrt(dot(position, position))
    inverse, zero = 1.0 / r, spread(0.0)
    unit = scaled(inverse, position)
    du = moved((inverse, zero, zero), -unit[0] * inverse, unit)
    dv = moved((zero, inverse, zero), -unit[1] * inverse, unit)
    return (z[0] - r, z[1] - unit[0], z[2] - unit[1]), (unit, du, dv)


@inlined
def dish_innovation(position: Vector, z: Vector) -> tuple[Vector, Matrix]:
    """Measured minus predicted range, azimuth (the short way round) and elevation, and the Jacobian."""
    east, north, up = position
    ground2 = east * east + north * north
    r2, ground = ground2 + up * up, math.sqrt(ground2)
    r, turn = math.sqrt(r2), z[1] - arctan2(east, north)
    innovation = (
        z[0] - r,
        turn - math.tau * math.floor(turn / math.tau + 0.5),
        z[2] - arctan2(up, ground),
    )
    d_azimuth = scaled(1.0 / ground2, (north, -east, spread(0.0)))
    d_elevation = scaled(1.0 / (r2 * ground), (-east * up, -north * up, ground2))
    return innovation, (scaled(1.0 / r, position), d_azimuth, d_elevation)


@inlined
def corrected(
    state: State, covariance: Covariance, innovation: Vector, jacobian: Matrix, sigma: Vector, detected: Lanes
) -> tuple[State, Covariance, Matrix]:
    """The updated state and covariance, and S. Lanes where `detected` is not positive coast.

    With S = L L' and W = P H' L'^-1, the update is x + W L^-1 y and P - W W'.
    """
    p_rr, p_rv, p_vv = covariance
    zero, one = spread(0.0), spread(1.0)
    nothing = (zero, zero, zero)
    ph_r, ph_v = times_transpose(p_rr, jacobian), times_transpose(transposed(p_rv), jacobian)
    variance = (sigma[0] * sigma[0], sigma[1] * sigma[1], sigma[2] * sigma[2])
    s = mirrored(plus_diagonal(times_transpose(jacobian, transposed(ph_r)), variance))
    inverse_diagonal, lower = cholesky(s)
    factor = chosen(detected, inverse_diagonal, nothing), chosen(detected, lower, nothing)
    w_r, w_v = rows_solved(factor, ph_r), rows_solved(factor, ph_v)
    whitened = solved(factor, chosen(detected, innovation, nothing))
    return (
        (moved(state[0], one, applied(w_r, whitened)), moved(state[1], one, applied(w_v, whitened))),
        (
            mirrored(plus(p_rr, -one, times_transpose(w_r, w_r))),
            plus(p_rv, -one, times_transpose(w_r, w_v)),
            mirrored(plus(p_vv, -one, times_transpose(w_v, w_v))),
        ),
        s,
    )


@inlined
def soundness(state: State, covariance: Covariance) -> Lanes:
    """1 where the estimate is finite and its covariance positive definite, and NaN elsewhere."""
    explained = rows_solved(cholesky(covariance[0]), transposed(covariance[1]))
    complement = plus(covariance[2], spread(-1.0), times_transpose(explained, explained))
    last_pivot = cholesky(complement)[0][2]
    return if_positive(last_pivot + 0.0 * dot(state[0], state[1]), 1.0, math.nan)
