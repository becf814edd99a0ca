"""Kernels that move many states in place. Each state is the only row of a run: (count, 1, components)."""

import math

from radar_sim.orbits.drag import GRAVITY_M_S2, LEAST_STEP_S, STEP_M, STEP_SHARE
from radar_sim.orbits.dynamics import MAX_STEP_S
from radar_sim.trackers.compiled.algebra import Vector, dot, moved, scaled, vector_at
from radar_sim.trackers.compiled.lanes import (
    WIDTH,
    any_positive,
    gather,
    if_positive,
    inlined,
    scatter,
    spread,
)
from radar_sim.trackers.compiled.prediction import (
    State,
    drag_per_m,
    earth_at,
    runge_kutta,
    runge_kutta_in_air,
    transition_blocks,
)
from radar_sim.trackers.compiled.taylor import arctan2, sine_and_cosine
from validation.arrays import Floats


def advance_orbits(states: Floats, h: float, count: int, earth_rows: Floats) -> None:
    """`count` steps of `h` seconds."""
    earth = earth_at(earth_rows)
    for run in range(0, len(states), WIDTH):
        state = _state(states, run)
        for _ in range(count):
            state = runge_kutta(state, spread(h), earth)
        scatter(states, run, 0, state[0] + state[1])


def orbit_transitions(states: Floats, h: float, earth_rows: Floats, matrices: Floats) -> None:
    """Fill `matrices` (count, 6, 6) with the F of one step."""
    earth = earth_at(earth_rows)
    for run in range(0, len(states), WIDTH):
        rr, rv, vr, vv = transition_blocks(_state(states, run), spread(h), earth)
        for i in range(3):
            scatter(matrices, run, i, rr[i] + rv[i])
            scatter(matrices, run, i + 3, vr[i] + vv[i])


def advance_in_air(states: Floats, dt: float, earth_rows: Floats) -> None:
    """`radar_sim.orbits.drag.propagate`. A lane that has arrived takes steps of zero."""
    earth, sign = earth_at(earth_rows), math.copysign(1.0, dt)
    for run in range(0, len(states), WIDTH):
        state, left = _state(states, run), spread(abs(dt))
        air = earth, math.exp(-gather(states, run, 0, 6))
        while any_positive(left):
            speed, drag = math.sqrt(dot(state[1], state[1])), drag_per_m(state[0], air)
            pace = speed / STEP_M + (drag * speed + math.sqrt(drag * GRAVITY_M_S2)) / STEP_SHARE
            h = 1.0 / (1.0 / MAX_STEP_S + pace)
            h = if_positive(LEAST_STEP_S - h, LEAST_STEP_S, h)
            h = if_positive(left - h, h, left)
            state, left = runge_kutta_in_air(state, sign * h, air), left - h
        scatter(states, run, 0, state[0] + state[1])


def advance_in_turn(states: Floats, dt: float, up_row: Floats) -> None:
    """`radar_sim.trackers.motion.kinematics.coordinated_turn`."""
    up = vector_at(up_row, 0, 0)
    for run in range(0, len(states), WIDTH):
        (p, v), half = _state(states, run), gather(states, run, 0, 6) * (dt / 2)
        sine, cosine = sine_and_cosine(half)
        chord, climb = dt * if_positive(half * half, sine / half, 1.0), dot(v, up)
        ahead = moved(v, -climb, up)
        right = v[1] * up[2] - v[2] * up[1], v[2] * up[0] - v[0] * up[2], v[0] * up[1] - v[1] * up[0]
        p = moved(moved(moved(p, chord * cosine, ahead), chord * sine, right), dt * climb, up)
        v = moved(moved(v, 2.0 * sine * cosine, right), -2.0 * sine * sine, ahead)
        scatter(states, run, 0, p + v)


def to_sensor(states: Floats, dish: bool) -> None:
    """`validation.tracks.coordinates.sensor_state`, but with azimuth from -pi to pi."""
    for run in range(0, len(states), WIDTH):
        p, v = _state(states, run)
        r = math.sqrt(dot(p, p))
        inverse = 1.0 / r
        rate = dot(p, v) * inverse
        across = moved(v, -rate * inverse, p)
        if dish:
            ground2 = p[0] * p[0] + p[1] * p[1]
            ground = math.sqrt(ground2)
            angles = arctan2(p[0], p[1]), arctan2(p[2], ground)
            rates = (p[1] * v[0] - p[0] * v[1]) / ground2, across[2] / ground
        else:
            angles, rates = (p[0] * inverse, p[1] * inverse), (across[0] * inverse, across[1] * inverse)
        scatter(states, run, 0, (r, angles[0], angles[1], rate, rates[0], rates[1]))


def from_sensor(states: Floats, dish: bool) -> None:
    """The inverse of `to_sensor`."""
    for run in range(0, len(states), WIDTH):
        (r, a, b), (rate, a_rate, b_rate) = _state(states, run)
        if dish:
            (east, north), (up, level) = sine_and_cosine(a), sine_and_cosine(b)
            sight: Vector = (level * east, level * north, up)
            sideways, inward = level * a_rate, up * b_rate
            turning = (sideways * north - inward * east, -sideways * east - inward * north, level * b_rate)
        else:
            sight = (a, b, math.sqrt(1.0 - a * a - b * b))
            turning = (a_rate, b_rate, -(a * a_rate + b * b_rate) / sight[2])
        scatter(states, run, 0, scaled(r, sight) + moved(scaled(rate, sight), r, turning))


@inlined
def _state(states: Floats, run: int) -> State:
    return vector_at(states, run, 0), (
        gather(states, run, 0, 3),
        gather(states, run, 0, 4),
        gather(states, run, 0, 5),
    )
