"""Positions against their own velocities."""

from collections.abc import Iterator

import numpy as np

from validation.arrays import Floats

INTERLEAVED = [0, 2, 4, 1, 3, 5]  # where x, y, z, vx, vy and vz are in a state ordered x, vx, y, vy, z, vz
WRONG_ORDER = "seems to be in the order x, vx, y, vy, z, vz, and should be x, y, z, vx, vy, vz"
AGREES, DISAGREES = 0.2, 0.45  # the misfit of the distance moved, as a share of it

_FEWEST = 6


def typical(values: Floats) -> float:
    """The median size of the values that are there; NaN if none is."""
    known = np.sort(np.abs(values[np.isfinite(values)]))
    return float(known[known.size // 2] + known[(known.size - 1) // 2]) / 2 if known.size else np.nan


def moves(time: Floats, states: Floats) -> tuple[Floats, Floats]:
    """Over stretches of an eighth of each run: the change of position, and the integral of velocity."""
    moved, integrals = [np.empty((0, 3))], [np.empty((0, 3))]
    for run in states:
        known = ~np.isnan(run[:, 0]) & ~np.isnan(run[:, 3])
        if (count := int(known.sum())) >= _FEWEST:
            state, lag = np.nan_to_num(run[known]), max(count // 8, 1)
            steps = (
                np.diff(time[known], prepend=0)[:, None] * (state[:, 3:] + np.roll(state[:, 3:], 1, 0)) / 2
            )
            moved.append(state[lag:, :3] - state[:-lag, :3])
            integrals.append((total := steps.cumsum(axis=0))[lag:] - total[:-lag])
    return np.concatenate(moved), np.concatenate(integrals)


def motion_misfit(moved: Floats, integral: Floats) -> float:
    """How far the two results of `moves` differ, as a share of the larger."""
    miss, *sizes = (typical(np.linalg.norm(one, axis=1)) for one in (moved - integral, moved, integral))
    return miss / max(*sizes, 1e-300)


def speed_ratio(moved: Floats, integral: Floats) -> float:
    """How many times as fast the positions move as the velocities say; NaN unless one factor does it."""
    ratio = typical(np.linalg.norm(moved, axis=1) / np.linalg.norm(integral, axis=1))
    return ratio if motion_misfit(moved, ratio * integral) < AGREES else np.nan


def motion_slips(parts: dict[str, Floats], time: Floats) -> Iterator[str]:
    """What is wrong with the truth's and the state's motion. A wrong order is mended in `parts`."""
    for name in (name for name in ("truth", "state") if name in parts):
        moved, integral = moves(time, parts[name])
        if not motion_misfit(moved, integral) > DISAGREES:
            continue
        if motion_misfit(*moves(time, parts[name][..., INTERLEAVED])) < AGREES:
            parts[name] = parts[name][..., INTERLEAVED]
            yield f"the {name} {WRONG_ORDER}"
        elif (ratio := speed_ratio(moved, integral)) > 0:
            yield (
                f"the {name}'s positions move {ratio:.3g} times as fast as its velocities say, so positions, "
                "velocities or times are likely in another unit than m, m/s and s"
            )
        elif name == "truth" and _is_on_the_move(parts[name], moved):
            yield "the truth's velocities do not follow its positions; they may be in other axes or order"


def _is_on_the_move(states: Floats, moved: Floats) -> bool:
    """The positions of a target at rest change by their noise alone."""
    roughness = typical(np.linalg.norm(np.diff(states[..., :3], 2, axis=1), axis=-1))
    return typical(np.linalg.norm(moved, axis=1)) > 10 * roughness
