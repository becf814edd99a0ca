"""Which key a power study varies, and over which values."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from radar_sim.scenario import tables
from radar_sim.scenario.loading import Scenario
from radar_sim.scenario.world import World
from radar_sim.studies.power.result import Value
from validation import InputError

MOST_VALUES = 200
SHARES_OF_MISMATCH = (0.05, 0.1, 0.15, 0.2, 0.3, 0.5, 1.0)
EXAMPLE = "--sweep target.rcs_dbsm=0.25,0.5,1 or --sweep target.rcs_dbsm=0:1:6"


def parse(text: str) -> tuple[str, list[Value]]:
    """The key and values of KEY=A,B,C or KEY=FIRST:LAST:COUNT."""
    key, _, listed = (part.strip() for part in text.partition("="))
    if not key or not listed:
        raise InputError(f"--sweep {text}: give a key and its values, as in {EXAMPLE}")
    if listed.count(":") != 2 or "," in listed:
        return key, [
            next(iter(tables.settings([f"{key}={word.strip()}"]).values())) for word in listed.split(",")
        ]
    try:
        first, last, count = listed.split(":")
        if not 2 <= int(count) <= MOST_VALUES:
            raise ValueError
        return key, [float(f"{value:.10g}") for value in np.linspace(float(first), float(last), int(count))]
    except ValueError:
        raise InputError(
            f"--sweep {text}: a range is FIRST:LAST:COUNT, with a count from 2 to {MOST_VALUES}"
        ) from None


def toward_observed(scenario: Scenario) -> tuple[str, list[Value]]:
    """The sweep of the first key in `[observed]`, from a twentieth of its mismatch to all of it."""
    for key, observed in _leaves(scenario.differences):
        simulated = value_of(scenario.simulated, key)
        if isinstance(observed, str | bool) or not isinstance(simulated, int | float):
            return key, [observed]
        if key.endswith("false_alarm_probability") and simulated != observed:  # it counts by powers of ten
            return key, [float(f"{simulated * (observed / simulated) ** s:.4g}") for s in SHARES_OF_MISMATCH]
        if simulated != observed:
            return key, [float(f"{simulated + s * (observed - simulated):.4g}") for s in SHARES_OF_MISMATCH]
    raise InputError(
        f"{scenario.name}: its observed world differs in no key that can be swept; add {EXAMPLE}"
    )


def value_of(world: World, key: str) -> Value | None:
    """A dotted key's value in a world; None if it is not set."""
    found: Any = world.to_dict()
    for name in key.split("."):
        if isinstance(found, list):
            found = {str(number): item for number, item in enumerate(found, start=1)}
        found = found.get(name, found.get(name.lower())) if isinstance(found, Mapping) else None
    return found if isinstance(found, int | float | str) else None


def differing_keys(scenario: Scenario) -> list[str]:
    """The keys in which the scenario's own observed world differs from the simulated one."""
    given = dict(_leaves(scenario.differences))
    simulated, observed = (
        dict(_leaves(world.to_dict(), kinds=list)) for world in (scenario.simulated, scenario.observed)
    )
    lists = [key for key in {**simulated, **observed} if simulated.get(key) != observed.get(key)]
    return [key for key, value in given.items() if value != value_of(scenario.simulated, key)] + lists


def _leaves(
    table: Mapping[str, Any], prefix: str = "", kinds: Any = int | float | str
) -> Iterator[tuple[str, Any]]:
    for name, value in table.items():
        if isinstance(value, Mapping):
            yield from _leaves(value, f"{prefix}{name}.", kinds)
        elif isinstance(value, kinds):
            yield prefix + name, value
