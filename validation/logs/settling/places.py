"""The units and axes in which the measurement, the state and the truth put the target in one place."""

from dataclasses import dataclass, replace
from itertools import combinations, product

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError
from validation.logs.map.fields import (
    ANGLES,
    COSINES,
    LENGTHS,
    STATE_PLACES,
    UNITS,
    UNKNOWN,
    Account,
    LogMap,
    Source,
)
from validation.logs.settling.orders import measurement_orders
from validation.logs.values import channels, states, vector
from validation.series.channels import Sensor
from validation.tables.table import Table
from validation.tracks.checks.motion import moves, speed_ratio, typical
from validation.tracks.checks.places import seen_by_radar
from validation.tracks.coordinates import difference
from validation.wording import quoted

APART = 0.15  # in radians, or as a share of the range: two paths that differ by more are not one
MAX_SPEED_M_S = 12e3

_TRIED = ((LENGTHS, ("m", "km", "ft", "nmi")), (ANGLES, ("deg", "rad", "mrad")), (COSINES, ("sin", "msin")))
_SURFACE_M = (6.33e6, 6.48e6)  # from the Earth's centre, up to 100 km high
_PROBES, _MOST_POINTS = 15, 2_000

Rows = tuple[Table, Floats]
"""One run's table and its times."""


@dataclass(frozen=True)
class _Reading:
    """One way to read a section, and the range and angles that it gives."""

    sources: dict[str, Source]
    axes: str
    seen: Floats


def settle_places(rows: dict[str, Rows], log_map: LogMap, account: Account) -> None:
    """Try every unit and frame that the names leave open. `rows` has those of each section that is there."""
    either = "measurement" in account.numbered
    sensors: list[Sensor] = ["dish", "phased_array"] if either else [log_map.sensor]
    trials = []
    for sensor in sensors:
        radar = replace(log_map, sensor=sensor)
        try:
            readings = {name: _readings(name, *rows[name], radar, account) for name in rows}
        except InputError:
            if sensor == sensors[0]:
                raise
            continue
        if all(readings.values()):
            trials.append((sensor, readings, _costs(readings, sensor)))
    if not trials:
        account.questions.append(
            f"In which order and units is the {'measurement' if either else 'position'}?"
        )
        log_map.vectors |= {"measurement": measurement_orders(account)[0]} if either else {}
        return
    log_map.sensor, readings, costs = min(trials, key=lambda trial: trial[2].min())
    if costs.min() >= APART:
        account.told.append(
            f"No units or axes put the {' and the '.join(readings)} in one place. Check the site, the "
            "signs, and that azimuth runs clockwise from north."
        )
    # Whole multiples of APART come from parts that have nothing in common, and are no measure of the noise.
    fitting = np.argwhere(costs <= costs.min() + (costs.min() + 1e-9) % APART + 0.01)
    for axis, (section, possible) in enumerate(readings.items()):
        _take(section, [possible[i] for i in np.unique(fitting[:, axis])], log_map, account)


def _readings(section: str, table: Table, time: Floats, radar: LogMap, account: Account) -> list[_Reading]:
    """The ways of reading a section that a real target allows, the most usual first."""
    forms = [radar.vectors[section]] if section in radar.vectors else measurement_orders(account)
    forms = [
        form
        for form in forms
        if section != "measurement" or ("u" in form or "v" in form) == (radar.sensor != "dish")
    ]
    frames = [radar.axes.get(section, "radar")]
    if section not in radar.axes and any("x" in form for form in forms):
        frames += ["enu"] * (radar.sensor != "dish") + ["ned", "ecef"]
    found, failure = [], None
    for form in forms:
        unknown = [field for field, source in form.items() if source.unit == UNKNOWN]
        kinds = [(units, tried) for units, tried in _TRIED if any(UNITS[field] is units for field in unknown)]
        for axes, *choice in product(frames, *(tried for _, tried in kinds)):
            chosen = {field: unit for field in unknown for unit in choice if unit in UNITS[field]}
            sources = {field: one._replace(unit=chosen.get(field, one.unit)) for field, one in form.items()}
            known = {field: one for field, one in sources.items() if one.unit != UNKNOWN}
            if len(frames) > 1 and not _suits(axes, vector(table, known, STATE_PLACES, 6)[:, :3]):
                continue
            try:
                seen = _seen(section, table, time, known, axes, radar, any_speed=not kinds)
            except InputError as error:
                failure = failure or error
                continue
            found += [] if seen is None else [_Reading(sources, axes, seen)]
    if failure and not found:
        raise failure
    return found


def _suits(axes: str, position: Floats) -> bool:
    radius_m = np.linalg.norm(np.nan_to_num(position[~np.isnan(position[:, 0])]), axis=1)
    if axes == "ecef":
        return typical(radius_m) > _SURFACE_M[0]
    return not (radius_m.size and _SURFACE_M[0] < radius_m.min() and radius_m.max() < _SURFACE_M[1])


def _seen(
    section: str,
    table: Table,
    time: Floats,
    sources: dict[str, Source],
    axes: str,
    radar: LogMap,
    *,
    any_speed: bool,
) -> Floats | None:
    """The range and angles, unless a unit that is being tried makes them impossible."""
    if section == "measurement":
        seen, ratio = channels(table, sources)[:, :3], np.nan
        limits = (4 * np.pi, np.pi / 2) if radar.sensor == "dish" else (1, 1)
        if not any_speed and (typical(seen[:, 1]) > limits[0] or typical(seen[:, 2]) > limits[1]):
            return None
        position = seen[:, :1]
    else:
        state = states(table, sources, axes, radar)[0]
        seen, position = seen_by_radar(state, radar.sensor)[:, :3], state[:, :2]
        ratio = speed_ratio(*moves(time, state[None]))
    lag = max(len(time) // 8, 1)
    speed = typical(np.linalg.norm(position[lag:] - position[:-lag], axis=1) / (time[lag:] - time[:-lag]))
    return seen if any_speed or not (speed > MAX_SPEED_M_S or abs(np.log(ratio)) > 0.3) else None


def _costs(readings: dict[str, list[_Reading]], sensor: Sensor) -> Floats:
    """How far the sections are apart, with an axis for the readings of each."""
    sections = list(readings.values())
    costs = np.zeros([len(possible) for possible in sections])
    for i, j in combinations(range(len(sections)), 2):
        pair = np.array([[_distance(a.seen, b.seen, sensor) for b in sections[j]] for a in sections[i]])
        costs += np.expand_dims(pair, tuple(axis for axis in range(len(sections)) if axis not in (i, j)))
    return costs


def _distance(points: Floats, path: Floats, sensor: Sensor) -> float:
    """From some points to the nearest on a path, whatever their times, as the clocks may differ."""
    points, path = (one[~np.isnan(one).all(axis=1)] for one in (points, path))
    if not (points.size and path.size):
        return APART
    points, path = points[:: -(-len(points) // _PROBES), None], path[:: -(-len(path) // _MOST_POINTS)]
    gaps = difference(points, path, sensor)
    gaps[..., 0] /= np.maximum(points[..., 0], path[:, 0])
    return min(float(np.median(np.sqrt(np.nansum(gaps**2, axis=2).min(axis=1)))), APART)


def _take(section: str, fitting: list[_Reading], log_map: LogMap, account: Account) -> None:
    """What all the fitting readings agree on is settled."""
    first, before = fitting[0], log_map.vectors.get(section)
    if len({tuple(one.sources) for one in fitting}) > 1:
        account.questions.append(f"In which order is the {section}?")
    fitting = [one for one in fitting if tuple(one.sources) == tuple(first.sources)]
    log_map.vectors[section], told, assumed = dict(first.sources), [], []
    for field, source in first.sources.items():
        units = {one.sources[field].unit for one in fitting}
        if units == {"m", "ft"}:
            assumed.append(source.column)
            log_map.vectors[section][field] = source._replace(unit="m")
        elif len(units) > 1:
            log_map.vectors[section][field] = source._replace(unit=UNKNOWN)
        elif source.unit != UNKNOWN and not (before and before[field].unit != UNKNOWN):
            told.append(f"{source.column!r} in {source.unit}")
    if told:
        account.told.append(f"The {section} fits the rest only with {', '.join(told)}.")
    if assumed:
        account.assumed.append(
            f"No unit is given for {quoted(assumed)}. Metres are assumed, but feet would fit too."
        )
    if "x" in first.sources and section not in log_map.axes:
        frames = list(dict.fromkeys(one.axes for one in fitting))
        log_map.axes[section] = UNKNOWN if "ecef" in frames[1:] else frames[0]
        if frames[1:] and "ecef" not in frames:
            account.assumed.append(f"The {section}'s x, y and z are assumed to be the radar's own axes.")
