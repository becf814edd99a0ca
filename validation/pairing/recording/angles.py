"""Angles, for which a whole turn is no difference."""

import math

import numpy as np

from validation.arrays import Floats
from validation.series.units import canonical

TURNS = {"deg": 360.0, "rad": math.tau, "mrad": 1e3 * math.tau}
BEARINGS = ("degree_true", "degrees_true", "degree_east", "degrees_east", "°t")  # in degrees too
GATHERED = 0.8  # the length of the mean of unit vectors that scatter by 38 degrees


def turn_of(unit: str | None, runs: Floats, observed: Floats) -> float | None:
    """One turn in this unit. None if it is no angle's, or if both sides count whole turns."""
    turn = TURNS.get("deg" if (unit or "").lower() in BEARINGS else canonical(unit or ""))
    if turn and all(np.nanmax(np.abs(side)) > 1.01 * turn for side in (observed, runs)):
        return None
    return turn


def unwrapped(runs: Floats, observed: Floats, turn: float) -> tuple[Floats, Floats]:
    """Both sides moved by whole turns, to lie together and to be continuous over time."""
    if max(np.nanmax(runs), np.nanmax(observed)) - min(np.nanmin(runs), np.nanmin(observed)) < turn / 2:
        return runs, observed
    curves = np.vstack([observed, runs])
    direction, agreement = _mean_direction(curves, turn)
    usual_step, steadiness = _mean_direction(np.diff(curves, axis=1), turn)
    guide = np.unwrap(direction, period=turn)
    # Curves that go all round the circle leave no place to cut it, so each is followed by itself.
    if agreement.min() < GATHERED and steadiness.sum() > agreement[1:].sum():
        guide = _followed(curves, np.append(0, usual_step.cumsum()), turn)
        anchor = int(np.argmax(agreement * (~np.isnan(curves)).sum(axis=0)))
        guide -= turn * np.round((guide[:, [anchor]] - direction[anchor]) / turn)
    moved = _within_half_a_turn(curves, guide, turn)
    own_range = turn * np.round(np.nanmedian(runs - moved[len(observed) :]) / turn)
    moved = _within_half_a_turn(curves, guide + own_range, turn)
    return moved[len(observed) :], moved[: len(observed)]


def _followed(curves: Floats, rotation: Floats, turn: float) -> Floats:
    """Each curve unwrapped over time, keeping pace with the common `rotation` through its gaps."""
    present = ~np.isnan(curves)
    places = np.where(present, np.arange(curves.shape[1]), present.argmax(axis=1)[:, None])
    held = np.take_along_axis(curves - rotation, np.maximum.accumulate(places, axis=1), axis=1)
    return np.asarray(np.unwrap(held, period=turn) + rotation)


def likely_turn(runs: Floats, observed: Floats) -> float | None:
    """The turn at which the values seem to wrap: at some time they are a turn apart, yet point one way."""
    lowest = np.fmin(np.fmin.reduce(runs), np.fmin.reduce(observed))
    highest = np.fmax(np.fmax.reduce(runs), np.fmax.reduce(observed))
    for turn in (360.0, math.tau):
        in_range = -0.501 * turn <= np.nanmin(lowest) and np.nanmax(highest) <= 1.001 * turn
        if in_range and (split := highest - lowest > 0.85 * turn).any():
            curves = np.vstack([observed[:, split], runs[:, split]])
            joined = _within_half_a_turn(curves, _mean_direction(curves, turn)[0], turn)
            if (np.fmax.reduce(joined) - np.fmin.reduce(joined) < 0.5 * turn).mean() > 0.5:
                return turn
    return None


def _mean_direction(curves: Floats, turn: float) -> tuple[Floats, Floats]:
    """At each time, the direction of the mean of the unit vectors, and its length."""
    phases, counts = curves * (math.tau / turn), (~np.isnan(curves)).sum(axis=0)
    sine, cosine = np.nansum(np.sin(phases), axis=0), np.nansum(np.cos(phases), axis=0)
    length = np.where(counts > 0, np.hypot(sine, cosine) / np.maximum(counts, 1), 1)
    return np.arctan2(sine, cosine) * (turn / math.tau), length


def _within_half_a_turn(values: Floats, centre: Floats, turn: float) -> Floats:
    return np.asarray(values - turn * np.round((values - centre) / turn))
