"""The loop over runs and steps, which is what numba compiles."""

import math

from radar_sim.orbits.dynamics import MAX_STEP_S
from radar_sim.trackers.compiled.algebra import Matrix, chosen, dot, matrix_at, scaled, vector_at
from radar_sim.trackers.compiled.correction import corrected, dish_innovation, face_innovation, soundness
from radar_sim.trackers.compiled.lanes import WIDTH, Lanes, gather, if_positive, inlined, scatter, spread
from radar_sim.trackers.compiled.prediction import (
    Covariance,
    State,
    carried,
    earth_at,
    runge_kutta,
    transition_blocks,
    with_process_noise,
)
from validation.arrays import Floats


def filter_runs(
    time: Floats,
    measurement: Floats,
    sigma: Floats,
    starts: Floats,
    earth_rows: Floats,
    density: float,
    dish: bool,
    states: Floats,
    covariances: Floats,
    innovations: Floats,
    innovation_covariances: Floats,
) -> None:
    """Fill the last four arrays, laid out as in `Tracks`.

    Every array of three axes is C-ordered with the run first. `starts` (runs, 12, 3) holds each run's first
    position and velocity, the three blocks of their covariance, and the sample that they belong to.
    `earth_rows` (1, 5, 3) holds the site, the pole and the Coriolis matrix. NaN stands for "no track", and
    carries itself forward: the lanes need no other record of which runs are waiting or lost.
    """
    earth = earth_at(earth_rows)
    for run in range(0, len(measurement), WIDTH):
        first_state = vector_at(starts, run, 0), vector_at(starts, run, 1)
        first_covariance = matrix_at(starts, run, 2), matrix_at(starts, run, 5), matrix_at(starts, run, 8)
        first_step = gather(starts, run, 11, 0)
        state, covariance = first_state, first_covariance
        for k in range(len(time)):
            dt = time[k] - time[max(k - 1, 0)]
            count = math.ceil(dt / MAX_STEP_S)
            for _ in range(count):
                h = spread(dt / count)
                covariance = carried(covariance, transition_blocks(state, h, earth))
                state = runge_kutta(state, h, earth)
            covariance = with_process_noise(covariance, spread(dt), spread(density))

            z, noise = vector_at(measurement, run, k), vector_at(sigma, run, k)
            detected = 1.0 + 0.0 * dot(z, noise)
            y, jacobian = dish_innovation(state[0], z) if dish else face_innovation(state[0], z)
            state, covariance, s = corrected(state, covariance, y, jacobian, noise, detected)

            age = k - first_step
            state, covariance = _once_started(age, (state, covariance), (first_state, first_covariance))
            sound = soundness(state, covariance)
            state = scaled(sound, state[0]), scaled(sound, state[1])
            tracking = if_positive(age + 1.0, sound, math.nan)
            updated = if_positive(age, sound * detected, math.nan)
            scatter(states, run, k, scaled(tracking, state[0]) + scaled(tracking, state[1]))
            scatter(covariances, run, k, _packed(tracking, covariance))
            scatter(innovations, run, k, scaled(updated, y))
            scatter(innovation_covariances, run, k, _triangle(updated, s))


@inlined
def _once_started(
    age: Lanes, filtered: tuple[State, Covariance], first: tuple[State, Covariance]
) -> tuple[State, Covariance]:
    """The filtered estimate in lanes past their start; the others hold their first one until then."""
    (x, p), (x0, p0) = filtered, first
    state = chosen(age, x[0], x0[0]), chosen(age, x[1], x0[1])
    return state, (_block(age, p[0], p0[0]), _block(age, p[1], p0[1]), _block(age, p[2], p0[2]))


@inlined
def _block(test: Lanes, m: Matrix, n: Matrix) -> Matrix:
    return chosen(test, m[0], n[0]), chosen(test, m[1], n[1]), chosen(test, m[2], n[2])


@inlined
def _triangle(k: Lanes, m: Matrix) -> tuple[Lanes, ...]:
    return k * m[0][0], k * m[0][1], k * m[0][2], k * m[1][1], k * m[1][2], k * m[2][2]


@inlined
def _packed(k: Lanes, covariance: Covariance) -> tuple[Lanes, ...]:
    """k P as `validation.tracks.tracks.pack` lays it out."""
    rr, rv, vv = _triangle(k, covariance[0]), covariance[1], _triangle(k, covariance[2])
    return rr[:3] + scaled(k, rv[0]) + rr[3:5] + scaled(k, rv[1]) + rr[5:] + scaled(k, rv[2]) + vv
