"""Nested tables as TOML gives them: laying one over another, and reading `key=value` settings."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from radar_sim.scenario.section import BadKeyError, Table
from radar_sim.scenario.target import FLIGHTS, ORBITS
from radar_sim.trackers.plugins.registry import accepted_parameters, setting
from validation import InputError

Overrides = Mapping[str, Any] | Iterable[str]
"""Dotted keys with their values, or "key=value" texts as `--set` takes them."""

# A target has one path and a radar one detector, so giving either one way takes the place of the others.
_DISPLACED = {
    "orbit_file": (*ORBITS, *FLIGHTS),
    "elements": (*ORBITS, *FLIGHTS, "object"),
    **dict.fromkeys(FLIGHTS, (*ORBITS, *FLIGHTS, "object", "frame", "manoeuvres")),
    "detection_threshold_db": ("false_alarm_probability",),
    "false_alarm_probability": ("detection_threshold_db",),
}


def merged(base: Mapping[str, Any], changes: Mapping[str, Any]) -> Table:
    """`base` with `changes` laid over it, table by table. A list is replaced whole."""
    displaced = {other for key in changes for other in _DISPLACED.get(key, ()) if other != key}
    if "name" in changes:
        displaced |= _not_inherited(base, changes["name"])
    table = {key: value for key, value in base.items() if key not in displaced}
    for key, value in changes.items():
        old = table.get(key)
        if isinstance(value, Mapping) and isinstance(old, Mapping):
            value = merged(old, value)
        table[key] = value
    return table


def overridden(table: Mapping[str, Any], overrides: Overrides) -> Table:
    """`table` with each dotted key set. A number in a key picks from a list, counting from 1."""
    result = dict(table)
    # A tracker's name goes first, since it decides which of the earlier parameters are kept.
    for key, value in sorted(settings(overrides).items(), key=lambda pair: not pair[0].endswith(".name")):
        result = _with(result, key.split("."), value, key)
    return result


def settings(overrides: Overrides) -> Table:
    """Overrides in either form as dotted keys and plain Python values."""
    if isinstance(overrides, str):
        overrides = [overrides]
    pairs = overrides.items() if isinstance(overrides, Mapping) else map(_setting, overrides)
    return {
        _folded_key(key): value.tolist() if isinstance(value, np.generic | np.ndarray) else value
        for key, value in pairs
    }


def folded(table: Mapping[str, Any], path: str = "") -> Table:
    """`table` with its keys in lower case. A tracker's parameters are Python names, and keep theirs."""
    result: Table = {}
    for key, value in table.items():
        name = key if path.endswith("tracker.") and key.lower() != "name" else key.strip().lower()
        if name in result:
            raise BadKeyError(path + name, "is given twice")
        if path.endswith("tracker."):
            result[name] = value
        elif isinstance(value, list):
            result[name] = [
                folded(item, f"{path}{name}.") if isinstance(item, dict) else item for item in value
            ]
        else:
            result[name] = folded(value, f"{path}{name}.") if isinstance(value, Mapping) else value
    return result


def _not_inherited(tracker: Mapping[str, Any], new_name: object) -> set[str]:
    """The parameters that belong to a `[tracker]` table's own tracker, and not to the one replacing it."""
    name = tracker.get("name", "ekf")
    if name == new_name or not (isinstance(name, str) and isinstance(new_name, str)):
        return set()
    try:
        return accepted_parameters(name, tracker) - accepted_parameters(new_name, tracker)
    except InputError:  # an unknown name is reported when that world is run
        return set()


def _folded_key(key: str) -> str:
    table, _, name = key.strip().rpartition(".")
    if table.lower().endswith("tracker") and name.lower() != "name":
        return f"{table.lower()}.{name}"
    return key.strip().lower()


def _setting(text: str) -> tuple[str, object]:
    key, _, value = (part.strip() for part in text.partition("="))
    if not (value and all(key.split("."))):
        raise InputError(f"--set {text}: write it as key=value, for example --set target.rcs_dbsm=3")
    return setting(text)


def _with(table: Table, path: list[str], value: object, key: str) -> Table:
    name, *rest = path
    if not rest:
        return merged(table, {name: value})
    inner = table.get(name, {})
    if isinstance(inner, list | tuple) and (rest[1:] or rest[0].isdecimal()):
        if not (rest[0].isdecimal() and 1 <= int(rest[0]) <= len(inner)):
            raise BadKeyError(key, f"{name} is a list of {len(inner)}; pick one by number, from 1")
        items, index = list(inner), int(rest[0]) - 1
        items[index] = _with({"item": items[index]}, ["item", *rest[1:]], value, key)["item"]
        return {**table, name: items}
    if not isinstance(inner, dict):
        raise BadKeyError(key, f"{name} is a value, not a table of keys")
    return {**merged(table, {name: {}}), name: _with(inner, rest, value, key)}
