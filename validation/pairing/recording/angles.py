"""Angles, for which a whole turn is no difference."""

import math

import numpy as np

from validation.arrays import Floats
from validation.series.units import canonical

TURNS = {"deg": 360.0, "rad": math.tau, "mrad": 1e3 * math.tau}
BEARINGS = ("degree_true", "degrees_true", "degree_east", "degrees_east", "°t")  # in degrees too


def turn_of(unit: str | None, runs: Floats, observed: Floats) -> float | None:
    """One turn in this unit. None if it is no angle's, or if both sides count whole turns."""
    turn = TURNS.get("deg" if (unit or "").lower() in BEARINGS else canonical(unit or ""))
    if turn and all(np.nanmax(np.abs(side)) > 1.01 * turn for side in (observed, runs)):
        return None
    return turn


def unwrapped(runs: Floats, observed: Floats, turn: float) -> tuple[Floats, Floats]:
    """Both sides within half a turn of the mean direction of all curves, which is continuous over time."""
    if max(np.nanmax(runs), np.nanmax(observed)) - min(np.nanmin(runs), np.nanmin(observed)) < turn / 2:
        return runs, observed
    centre = np.unwrap(_mean_direction(np.vstack([observed, runs]), turn), period=turn)
    centre += turn * np.round(
        np.nanmedian((np.fmin.reduce(runs) - centre) / turn)
    )  # keep the runs' own range
    return _within_half_a_turn(runs, centre, turn), _within_half_a_turn(observed, centre, turn)


def likely_turn(runs: Floats, observed: Floats) -> float | None:
    """The turn at which the values seem to wrap: at some time they are a turn apart, yet point one way."""
    lowest = np.fmin(np.fmin.reduce(runs), np.fmin.reduce(observed))
    highest = np.fmax(np.fmax.reduce(runs), np.fmax.reduce(observed))
    for turn in (360.0, math.tau):
        in_range = -0.501 * turn <= np.nanmin(lowest) and np.nanmax(highest) <= 1.001 * turn
        if in_range and (split := highest - lowest > 0.85 * turn).any():
            curves = np.vstack([observed[:, split], runs[:, split]])
            joined = _within_half_a_turn(curves, _mean_direction(curves, turn), turn)
            if (np.fmax.reduce(joined) - np.fmin.reduce(joined) < 0.5 * turn).mean() > 0.5:
                return turn
    return None


def _mean_direction(curves: Floats, turn: float) -> Floats:
    phases = curves * (math.tau / turn)
    mean = np.arctan2(np.nansum(np.sin(phases), axis=0), np.nansum(np.cos(phases), axis=0))
    return np.asarray(mean * (turn / math.tau))


def _within_half_a_turn(values: Floats, centre: Floats, turn: float) -> Floats:
    return np.asarray(values - turn * np.round((values - centre) / turn))
