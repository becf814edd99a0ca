"""The truth of each run, where the target's own parameters are uncertain."""

import math
from collections.abc import Callable, Sequence
from datetime import datetime
from typing import Any, TypeVar

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.scenario.target import Target, Uncertain
from radar_sim.trackers.motion.free_flight import propagate
from radar_sim.truth.flights import aircraft, ballistic
from radar_sim.truth.kepler import kepler_orbit
from radar_sim.truth.manoeuvres import displacement
from validation.arrays import Floats

Normal = Callable[..., Floats]
"""Standard normal draws (runs, *shape) from the stream of a dotted key: `normal(key, *shape)`."""

_UncertainT = TypeVar("_UncertainT", bound=Uncertain)


def drawn(table: _UncertainT, normal: Normal, count: int, place: str = "target") -> list[_UncertainT]:
    """A table of the target for each of `count` runs, with every key that has a sigma drawn anew."""
    changes: dict[str, Sequence[Any]] = {}
    for name, value in table:
        key = f"{place}.{name}"
        if sigma := (table.sigma or {}).get(name):
            changes[name] = _values(type(table), name, value, sigma * normal(key)).tolist()
        elif isinstance(value, Uncertain):
            changes[name] = drawn(value, normal, count, key)
        elif isinstance(value, tuple) and value and isinstance(value[0], Uncertain):
            items = (drawn(item, normal, count, f"{key}.{n}") for n, item in enumerate(value, start=1))
            changes[name] = list(zip(*items, strict=True))
    return [
        table.model_copy(update={name: own[run] for name, own in changes.items()}) for run in range(count)
    ]


def true_states(
    target: Target,
    unforced: Floats,
    time: Floats,
    epoch: datetime | None,
    geometry: Geometry,
    normal: Normal,
    count: int,
) -> Floats:
    """The states (count, times, 6) in the radar frame. `unforced` is the nominal path without its burns."""
    targets = drawn(target, normal, count)
    if target.ballistic:
        return geometry.from_ecef(
            ballistic.states_ecef([one.ballistic for one in targets if one.ballistic], time)
        )
    if target.aircraft:
        planes = [one.aircraft for one in targets if one.aircraft]
        flown = np.array([aircraft.states_ecef(plane, time) for plane in planes])
        gusts = aircraft.wander(
            time, target.aircraft.wander_m2_s3, normal("target.aircraft.wander", time.size, 6)
        )
        return geometry.from_ecef(flown + gusts)
    states = np.tile(unforced, (count, 1, 1))
    if target.elements and target.elements.sigma:
        assert epoch
        first = np.array([kepler_orbit(one).first_state_ecef for one in (target, *targets)])
        elapsed = time + (epoch - target.elements.epoch_utc).total_seconds()
        paths = geometry.from_ecef(ballistic.stepped(propagate, first, elapsed))
        states += paths[1:] - paths[:1]  # the difference leaves out what this quicker integration gets wrong
    for path, one in zip(states, targets, strict=True) if target.manoeuvres else ():
        path += displacement(path[0], time, one.manoeuvres, geometry)
    return states


def _values(table: type[Uncertain], name: str, value: float, errors: Floats) -> Floats:
    """Log-normal for a key that must be above 0, and else normal and held within the key's limits."""
    limits = {
        kind: getattr(rule, kind)
        for rule in table.model_fields[name].metadata
        for kind in ("gt", "ge", "lt", "le")
        if hasattr(rule, kind)
    }
    values = value * np.exp(errors / value) if limits.get("gt") == 0 else value + errors
    if name.endswith("_deg"):  # an angle has no end
        return values
    highest = limits.get("le", math.nextafter(limits.get("lt", math.inf), 0))
    return values.clip(limits.get("ge", -math.inf), highest)
