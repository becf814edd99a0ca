"""The truth, the state and the measurement against one another: all three say where the target is."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from validation.arrays import Floats
from validation.series.channels import Sensor
from validation.tracks.checks.motion import typical
from validation.tracks.coordinates import difference, observe

_SUSPECT, _GROSS = 0.01, 0.3  # a misfit: in radians, or as a share of the range or its rate
_CLEAR_GAIN = 10.0  # by which a remedy must shrink the misfits
_NEGLIGIBLE = 1e-4

_Remedy = Callable[[Floats], Floats]
_Misfits = dict[tuple[str, str], list[float]]


def _scaled(*factors: float) -> _Remedy:
    return lambda values: values * factors[: values.shape[-1]]


def _with_column(index: int, change: _Remedy) -> _Remedy:
    return lambda values: np.where(np.arange(values.shape[-1]) == index, change(values), values)


_DEG = np.pi / 180
_OF_STATES: dict[str, _Remedy] = {
    "in km, and should be in m": lambda states: states * 1e3,
    "in feet, and should be in m": lambda states: states * 0.3048,
    "north, east and down, and should be east, north and up": (
        lambda states: states[..., [1, 0, 2, 4, 3, 5]] * [1, 1, -1, 1, 1, -1]
    ),
    "with x and y exchanged": lambda states: states[..., [1, 0, 2, 4, 3, 5]],
    "with its height in feet": _scaled(1, 1, 0.3048, 1, 1, 0.3048),
    "with z the wrong way round": _scaled(1, 1, -1, 1, 1, -1),
}
_OF_ANY_MEASUREMENT: dict[str, _Remedy] = {
    "range seems to be in km, and should be in m": _scaled(1e3, 1, 1, 1),
    "range seems to be in feet, and should be in m": _scaled(0.3048, 1, 1, 1),
    "range seems to be in nautical miles, and should be in m": _scaled(1852, 1, 1, 1),
    "range seems to be there and back, and should be one way": _scaled(0.5, 1, 1, 1),
    "angles seem to be in thousandths, and should be in radians or sines": _scaled(1, 1e-3, 1e-3, 1),
    "angles seem to be in degrees, and should be in radians or sines": _scaled(1, _DEG, _DEG, 1),
    "angles seem to be exchanged": lambda z: z[..., [0, 2, 1, 3][: z.shape[-1]]] if z.shape[-1] > 2 else z,
    "range rate seems to be in km/s, and should be in m/s": _scaled(1, 1, 1, 1e3),
    "range rate seems to be positive while the range falls": _scaled(1, 1, 1, -1),
}
_OF_MEASUREMENTS: dict[Sensor, dict[str, _Remedy]] = {
    "dish": {
        "azimuth seems to run from east, and should run clockwise from north": _with_column(
            1, lambda z: np.pi / 2 - z
        ),
        "azimuth seems to run anticlockwise": _scaled(1, -1, 1, 1),
        "elevation seems to count from the zenith": _with_column(2, lambda z: np.pi / 2 - z),
    },
    "phased_array": {
        "u seems to have the wrong sign": _scaled(1, -1, 1, 1),
        "v seems to have the wrong sign": _scaled(1, 1, -1, 1),
    },
}


def place_slips(parts: dict[str, Floats], sensor: Sensor) -> list[str]:
    """The changes that bring the parts together, which are made in `parts`; or else which are apart."""
    remedies = _remedies(parts, sensor)
    misfits, found = _misfits(parts, sensor), []
    while remedies and any(size > _SUSPECT for sizes in misfits.values() for size in sizes):
        trials = {
            text: parts | {name: remedy(parts[name]) for name in names}
            for text, (names, remedy) in remedies.items()
        }
        outcomes = {text: _misfits(trial, sensor) for text, trial in trials.items()}
        best = min(outcomes, key=lambda text: round(_badness(outcomes[text]), 2))  # of equals, the simplest
        if _badness(misfits) - _badness(outcomes[best]) < np.log(_CLEAR_GAIN):
            break
        parts.update(trials[best])
        misfits = outcomes[best]
        del remedies[best]
        found.append(best)
    for (one, other), sizes in misfits.items():
        if any(size > _GROSS for size in sizes[:3]) and _is_so_at_first(parts, sensor, (one, other)):
            return [
                f"the {one} and the {other} put the target in quite different places; both should be of one "
                f"target at one time, in the axes of a {sensor} with their origin at the antenna"
            ]
    return found


def _is_so_at_first(parts: dict[str, Floats], sensor: Sensor, pair: tuple[str, str]) -> bool:
    """A filter may run away, but not from its first steps."""
    early = {name: parts[name][:, : max(parts[name].shape[1] // 10, 5)] for name in pair}
    return any(size > _GROSS for size in _misfits(early, sensor)[pair][:3])


def _remedies(parts: dict[str, Floats], sensor: Sensor) -> dict[str, tuple[tuple[str, ...], _Remedy]]:
    remedies: dict[str, tuple[tuple[str, ...], _Remedy]] = {}
    if "measurement" in parts:
        of_measurements = _OF_ANY_MEASUREMENT | _OF_MEASUREMENTS[sensor]
        remedies |= {f"the measured {text}": (("measurement",), one) for text, one in of_measurements.items()}
    for names in (("state",), ("truth",), ("state", "truth")):
        if set(names) <= set(parts):
            subject = f"the {' and the '.join(names)} {'seem' if names[1:] else 'seems'} to be"
            remedies |= {f"{subject} {text}": (names, one) for text, one in _OF_STATES.items()}
    return remedies


def _misfits(parts: dict[str, Floats], sensor: Sensor) -> _Misfits:
    """How far each two parts differ in each channel; NaN where one lacks it."""
    seen: dict[str, Floats] = {
        name: seen_by_radar(parts[name], sensor) for name in ("truth", "state") if name in parts
    }
    seen |= {name: parts[name] for name in ("measurement",) if name in parts}
    misfits = {}
    for (one, first), (other, second) in combinations(seen.items(), 2):
        count = second.shape[-1] if other == "measurement" else 3
        gap = difference(first[..., :count], second[..., :count], sensor)
        gap[..., 1] *= np.cos(np.nan_to_num(first[..., 2])) if sensor == "dish" else 1
        scales = [
            1 if i in (1, 2) else max(typical(first[..., i]), typical(second[..., i])) for i in range(count)
        ]
        misfits[one, other] = [typical(gap[..., i] / scales[i]) for i in range(count)]
    return misfits


def seen_by_radar(states: Floats, sensor: Sensor) -> Floats:
    """The four channels of states. One that lies in the plane has no elevation."""
    seen = observe(np.where(np.isin(np.arange(6), (2, 5)), np.nan_to_num(states), states), sensor, 4)
    seen[np.isnan(states[..., 2]), 2] = np.nan
    return seen


def _badness(misfits: _Misfits) -> float:
    return float(np.nansum(np.log(np.concatenate(list(misfits.values())) + _NEGLIGIBLE)))
