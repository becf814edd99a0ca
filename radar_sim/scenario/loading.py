"""Reading a scenario from a file or by its shipped name, with every fault named by line and key."""

import os
import re
import tomllib
import warnings
from collections.abc import Mapping
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path
from typing import Annotated, Any

import tomlkit

from radar_sim.scenario.section import BadKeyError, Listed, Section, Table, checked, keys_of, nearest_key
from radar_sim.scenario.tables import Overrides, folded, merged, overridden, settings
from radar_sim.scenario.world import World, world_from
from validation import InputError
from validation.files.text import text_and_warnings

FORMAT_VERSION = 1
MAX_FILE_BYTES = 1_000_000

_PACKAGE = Path(__file__).parents[1]


class _Header(Section):
    """The keys outside both worlds."""

    format_version: int = FORMAT_VERSION
    description: str = ""
    fitted_on: Annotated[tuple[str, ...], Listed] = ()
    observed: Table = {}  # noqa: RUF012  # pydantic copies defaults


@dataclass(frozen=True)
class Scenario:
    """The world that is simulated, and the one that stands in for reality, as `load_scenario` returns them.

    `simulated` and `observed` are those two worlds, each with its radar, noise, target, pass and tracker.
    `differences` is the file's `[observed]` table, which holds the keys that the observed world sets for
    itself. `name` is that of the file without its suffix, and `description` is the file's own. `fitted_on`
    holds digests of the recorded passes that the noise was fitted to, if any.

    A scenario is frozen: `changed` gives an altered copy, and `to_toml` shows every key.
    """

    name: str
    simulated: World
    observed: World
    differences: Mapping[str, Any]
    description: str = ""
    fitted_on: tuple[str, ...] = ()

    def world(self, observed: bool) -> World:
        """One of the two worlds."""
        return self.observed if observed else self.simulated

    def changed(self, overrides: Overrides) -> "Scenario":
        """Return a copy of this scenario with some keys set.

        `overrides` are those of `load_scenario`, so a key that begins with "observed." changes that world
        alone.

        >>> import radar_sim
        >>> brighter = radar_sim.load_scenario("matched").changed({"observed.target.rcs_dbsm": 3.0})
        >>> brighter.differences
        {'target': {'rcs_dbsm': 3.0}}
        """
        return scenario_from(self.to_dict(defaults=False), overrides, name=self.name)

    def without_effect(self, overrides: Overrides, *, observed: bool) -> list[str]:
        """A sentence for each override that does not reach the world that is about to be run."""
        keys = settings(overrides)
        if not observed:
            return [f"{key} has no effect without --observed." for key in keys if key.startswith("observed.")]
        return [
            f"{key} has no effect on the observed world, which has a value of its own; set observed.{key}."
            for key in keys
            if _holds(self.differences, key) and f"observed.{key}" not in keys
        ]

    def to_dict(self, *, defaults: bool = True) -> Table:
        """The whole scenario as JSON values; without `defaults`, only what was given."""
        optional = {"description": self.description, "fitted_on": list(self.fitted_on)}
        differences = _like(self.differences, self.observed.to_dict())
        return {
            "format_version": FORMAT_VERSION,
            **{key: value for key, value in optional.items() if value},
            **self.simulated.to_dict(defaults=defaults),
            **({"observed": differences} if differences else {}),
        }

    def to_toml(self, *, defaults: bool = True) -> str:
        """Return the text of a scenario file that loads as this scenario.

        It spells out the keys that were left at their defaults too, unless `defaults` is False.

        >>> import radar_sim
        >>> text = radar_sim.load_scenario("matched", {"target.rcs_dbsm": 3.0}).to_toml()
        >>> "rcs_dbsm = 3.0" in text
        True
        """
        return tomlkit.dumps(self.to_dict(defaults=defaults))


def shipped_scenarios() -> dict[str, Path]:
    """The scenarios that come with the package, by name."""
    in_wheel = _PACKAGE / "shipped_scenarios"
    folder = in_wheel if in_wheel.is_dir() else _PACKAGE.parent / "scenarios"
    return {path.stem: path for path in sorted(folder.glob("*.toml"), key=lambda path: path.stem)}


def load_scenario(source: str | os.PathLike[str], overrides: Overrides = ()) -> Scenario:
    """Read a scenario, and return it as a `Scenario`.

    `source` is the path of a TOML file, or the name of a shipped scenario, such as "matched",
    "mismatched-target" or "mismatched-environment". A file of that name comes first.

    `overrides` set keys over those of the file, as `{"noise.v.bias_msin": 0.2}` or
    `["noise.v.bias_msin=0.2"]`; by default there are none. A key's name ends in its unit, if it has one. The
    observed world follows them where it does not set the key itself; begin a key with "observed." to change
    that world alone.

    >>> import radar_sim
    >>> scenario = radar_sim.load_scenario("matched", {"observed.noise.u.bias_msin": 0.5})
    >>> scenario.name, scenario.differences
    ('matched', {'noise': {'u': {'bias_msin': 0.5}}})
    """
    path, changes = _located(os.fspath(source)), settings(overrides)
    if path.stat().st_size > MAX_FILE_BYTES:
        raise InputError(
            f"{path}: is not a scenario: those are TOML text of at most {MAX_FILE_BYTES:,} bytes"
        )
    text, doubts = text_and_warnings(path)
    for doubt in doubts:
        line = next((n for n, line in enumerate(text.split("\n"), start=1) if not line.isascii()), 1)
        warnings.warn_explicit(doubt, UserWarning, str(path), line)
    try:
        table = _anchored(folded(_parsed(text, path)), path.parent)
        return scenario_from(table, changes, name=path.stem)
    except BadKeyError as error:
        raise InputError(f"{_place(error.key, changes, text, path)}: {error}") from None


def as_scenario(source: Scenario | str | os.PathLike[str]) -> Scenario:
    """A scenario that a caller gives as it is, by its file or by its shipped name."""
    return source if isinstance(source, Scenario) else load_scenario(source)


def scenario_from(table: Mapping[str, Any], overrides: Overrides = (), *, name: str = "scenario") -> Scenario:
    """The scenario that nested tables describe, with the keys of a scenario file."""
    changes = settings(overrides)
    table = overridden(
        folded(table), {key: changes[key] for key in changes if not key.startswith("observed.")}
    )
    table = _with_observed_changes(
        table, {key: changes[key] for key in changes if key.startswith("observed.")}
    )
    table = _anchored(table, Path.cwd())
    header = checked(_Header, {key: table.pop(key) for key in _Header.model_fields if key in table})
    if header.format_version != FORMAT_VERSION:
        advice = "upgrade radar-scorecard" if header.format_version > FORMAT_VERSION else "write 1"
        raise BadKeyError("format_version", f"this release reads version {FORMAT_VERSION}; {advice}")
    known = [*keys_of(_Header), *keys_of(World)]
    for key in table:
        if key not in known:
            raise BadKeyError(key, "unknown key", nearest_key(key, known))
    simulated = world_from(table)
    try:
        observed = world_from(merged(table, header.observed))
    except BadKeyError as error:
        raise BadKeyError(
            f"observed.{error.key}", error.cause, error.meant and f"observed.{error.meant}"
        ) from None
    return Scenario(name, simulated, observed, header.observed, header.description, header.fitted_on)


def _with_observed_changes(table: Table, changes: Table) -> Table:
    """To change one manoeuvre or leg in the observed world, that world first needs a list of its own."""
    target = _inner(table, "target")
    lists = {
        "manoeuvres": {"manoeuvres": target.get("manoeuvres", [])},
        "rcs_by_aspect": {"rcs_by_aspect": target.get("rcs_by_aspect", [])},
        "aircraft.legs": {"aircraft": {"legs": _inner(target, "aircraft").get("legs", [])}},
    }
    for name, inherited in lists.items():
        if any(key.startswith(f"observed.target.{name}.") for key in changes):
            table = merged({"observed": {"target": inherited}}, table)
    return overridden(table, changes)


def _located(source: str) -> Path:
    path, shipped = Path(source).expanduser(), shipped_scenarios()
    if path.is_file():
        return path
    if source in shipped:
        return shipped[source]
    beside = [str(other) for other in path.parent.glob("*.toml")]
    nearest = get_close_matches(source, [*shipped, *beside], n=1)
    raise InputError(
        f"{source}: {'is a folder, not a' if path.is_dir() else 'no such'} scenario file or name. "
        + (f"Did you mean {nearest[0]}? " if nearest else "")
        + f"The shipped ones are {', '.join(shipped)}"
    )


def _parsed(text: str, path: Path) -> Table:
    try:
        table = tomllib.loads(text)
    except (ValueError, RecursionError) as error:
        if "\N{NO-BREAK SPACE}" in text:  # pasted from a web page, and invisible in any message
            return _parsed(text.replace("\N{NO-BREAK SPACE}", " "), path)
        found = re.search(r" \(at line (\d+), column \d+\)", str(error))
        if not found:
            raise InputError(f"{path}: is not valid TOML: {error}") from None
        line = text.split("\n")[int(found[1]) - 1].strip()
        cause = str(error).replace(found[0], "")
        raise InputError(
            f"{path}, line {found[1]}: is not valid TOML: {cause} in {line[:80]!r}. "
            "Write key = value, with a decimal point in numbers and straight quotes round text "
            "('single' ones round a path with backslashes)"
        ) from None
    if not table:
        raise InputError(f"{path}: is empty; `radar-sim init` writes a scenario to start from")
    return table


def _inner(table: Table, key: str) -> Table:
    inner = table.get(key)
    return inner if isinstance(inner, dict) else {}


def _holds(table: Mapping[str, Any], key: str) -> bool:
    name, _, rest = key.partition(".")
    inner = table.get(name)
    return _holds(inner, rest) if rest and isinstance(inner, Mapping) else name in table


def _anchored(table: Table, folder: Path) -> Table:
    """`table` with its target's files as absolute paths, so that they hold from any working folder."""
    for key in ("orbit_file", "path_file"):
        if isinstance(file := _inner(table, "target").get(key), str) and file:
            absolute = str((folder / Path(file).expanduser()).absolute())
            table = {**table, "target": {**table["target"], key: absolute}}
    if observed := _inner(table, "observed"):
        table = {**table, "observed": _anchored(observed, folder)}
    return table


def _like(shape: Mapping[str, Any], table: Table) -> Table:
    """The part of `table` that has the keys of `shape`."""
    return {
        key: _like(value, table[key])
        if isinstance(value, Mapping) and isinstance(table[key], dict)
        else table[key]
        for key, value in shape.items()
        if key in table
    }


def _place(key: str, changes: Table, text: str, path: Path) -> str:
    """Where a key got its value: an override, its line in the file, or else the line of its table."""
    if any(f"{changed}.".startswith(f"{key}.") or key.startswith(f"{changed}.") for changed in changes):
        return f"{path} with --set"
    lines, parts = _lines_of_keys(text), key.lower().split(".")
    for length in range(len(parts), 0, -1):
        if number := lines.get(".".join(parts[:length])):
            return f"{path}, line {number}"
    return str(path)


def _lines_of_keys(text: str) -> dict[str, int]:
    """The line on which each dotted key or table first stands; tomllib does not keep them."""
    lines: dict[str, int] = {}
    table, repeats = "", dict[str, int]()
    for number, line in enumerate(text.lower().split("\n"), start=1):
        bare = re.sub(r"[\s\"']", "", line)
        if header := re.match(r"(\[\[?)([\w.-]+)\]", bare):
            key = table = header[2]
            if header[1] == "[[":
                repeats[table] = repeats.get(table, 0) + 1
                key = table = f"{table}.{repeats[table]}"
        elif assignment := re.match(r"([\w.-]+)=", bare):
            key = f"{table}.{assignment[1]}".lstrip(".")
        else:
            continue
        while key:
            lines.setdefault(key, number)
            key = key.rpartition(".")[0]
    return lines
