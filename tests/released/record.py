"""Record what a release offers, and find what later code has broken.

    python tests/released/record.py VERSION

writes a folder named for the version, beside this file. Run it once for each release, and never edit a
record. A line of its interface.txt is `subject: trait; trait`. Later code may add subjects and traits and
must keep them all, except for `required`, which it may drop and must not add.

Everything is reached through public names and commands, so internal modules and classes are free to move.
"""

import argparse
import contextlib
import csv
import dataclasses
import inspect
import io
import json
import tempfile
from collections.abc import Mapping
from enum import EnumType
from functools import cached_property
from importlib import metadata
from pathlib import Path
from typing import Literal, get_args, get_origin, get_type_hints
from unittest import mock

import h5py
import numpy as np
import typer

import radar_sim
import radar_sim.trackers
import validation

HERE = Path(__file__).parent
FORMATS = HERE.parent / "formats"
PACKAGES = (validation, radar_sim, radar_sim.trackers)
TRACKERS = ("ekf", "ukf", "imm", "ruv")
REQUIRED = "required"

# The generators yield facts, as (subject, *traits). A space in a subject parts an input from its owner.


def gathered(facts):
    """The traits of each subject."""
    interface = {}
    for subject, *traits in facts:
        interface.setdefault(subject, set()).update(filter(None, traits))
    return interface


def as_text(interface):
    lines = (f"{subject}: {'; '.join(sorted(interface[subject]))}" for subject in sorted(interface))
    return "".join(line.removesuffix(": ") + "\n" for line in lines)


def from_text(text):
    lines = (line.partition(": ") for line in text.splitlines())
    return gathered((subject, *traits.split("; ")) for subject, _, traits in lines)


def breaks(released, current):
    """A sentence for each thing that a program written against `released` could trip over."""
    found = [f"{subject} is gone" for subject in released.keys() - current.keys()]
    for subject, traits in current.items():
        before = released.get(subject, set())
        found += [f"{subject} has lost '{trait}'" for trait in before - traits - {REQUIRED}]
        if REQUIRED in traits - before and subject.rpartition(" ")[0] in released:
            found.append(f"{subject} is newly required")
    return sorted(found)


def is_literal(value):
    if isinstance(value, tuple):
        return all(map(is_literal, value))
    return value is None or isinstance(value, int | float | str)


def signature_facts(subject, function):
    yield subject, "callable"
    parameters = [one for one in inspect.signature(function).parameters.values() if one.name != "self"]
    for position, one in enumerate(parameters, start=1):
        if one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD):
            yield subject, f"takes any {one.kind.description}"
            continue
        yield (
            f"{subject} {one.name}",
            one.kind != one.KEYWORD_ONLY and f"position {position}",
            one.kind != one.POSITIONAL_ONLY and "keyword",
            one.default is one.empty and REQUIRED,
            is_literal(one.default) and f"default {one.default!r}",
        )


def is_ours(kind):
    return kind.__module__.partition(".")[0] in ("validation", "radar_sim")


def fields_of(kind):
    if dataclasses.is_dataclass(kind):
        names = [field.name for field in dataclasses.fields(kind)]
    else:
        names = getattr(kind, "_fields", None) or getattr(kind, "model_fields", ())
    return [name for name in names if not name.startswith("_")]


def member_facts(subject, kind, *, exported):
    """A class's fields, properties and methods, but not a library's. Class methods only if it is exported."""
    yield from ((f"{subject}.{name}", "attribute") for name in fields_of(kind))
    names = {name for base in kind.__mro__ if is_ours(base) for name in vars(base)}
    for name in names:
        if name.startswith(("_", "model_")):
            continue
        member = getattr(kind, name)
        if isinstance(member, property | cached_property):
            yield f"{subject}.{name}", "attribute"
        elif inspect.isfunction(member) or (exported and inspect.ismethod(member)):
            yield from signature_facts(f"{subject}.{name}", member)


def public_names():
    return {f"{one.__name__}.{name}": getattr(one, name) for one in PACKAGES for name in one.__all__}


def name_facts(names):
    for subject, thing in names.items():
        yield (subject,)
        if inspect.isclass(thing):
            yield from member_facts(subject, thing, exported=True)
            if issubclass(thing, Exception):
                yield subject, *(f"is {base.__name__}" for base in thing.__mro__[:-1] if not is_ours(base))
            elif not getattr(thing, "_is_protocol", False):
                yield from signature_facts(subject, thing)
        elif callable(thing):
            yield from signature_facts(subject, thing)


def object_facts(subject, value, classes):
    """What can be reached from a result. Public `classes` are entered too, as any class may become one."""
    public = [f"is {name}" for name, kind in classes.items() if isinstance(value, kind)]
    if public:
        yield subject, *public
    if isinstance(value, Mapping):
        for key, item in value.items():
            yield (f"{subject}[{key}]",)
            yield from object_facts(f"{subject}[{key}]", item, classes)
    elif is_ours(type(value)):
        yield from member_facts(subject, type(value), exported=False)
        for position, name in enumerate(fields_of(type(value)), start=1):
            if isinstance(value, tuple):
                yield f"{subject}.{name}", f"item {position} of {len(value)}"
            if name not in ("provenance", "source"):  # their keys are not fixed
                yield from object_facts(f"{subject}.{name}", getattr(value, name), classes)
    elif isinstance(value, list | tuple):
        for item in value:
            yield from object_facts(f"{subject}[]", item, classes)


def choices_in(hint):
    """Read from the annotation, since typer's versions keep them in different places."""
    if get_origin(hint) is Literal:
        return get_args(hint)
    if isinstance(hint, EnumType):
        return [member.value for member in hint]
    return [choice for inner in get_args(hint) for choice in choices_in(inner)]


def command_facts(subject, command):
    yield (subject,)
    hints = get_type_hints(command.callback) if command.callback else {}
    arguments = [one for one in command.params if one.param_type_name == "argument"]
    for one in command.params:
        if one in arguments:
            spellings, shape = [f"argument-{arguments.index(one) + 1}"], None
        else:
            spellings, shape = [*one.opts, *one.secondary_opts], "switch" if one.is_flag else "takes a value"
        default = one.default.as_posix() if isinstance(one.default, Path) else one.default
        yield f"{subject} {max(spellings, key=len)}", one.required and REQUIRED
        for spelling in spellings:
            yield (
                f"{subject} {spelling}",
                shape,
                (one.multiple or one.nargs == -1) and "repeats",
                type(default) in (int, float, str) and f"default {default!r}",
                *(f"choice {choice}" for choice in choices_in(hints.get(one.name))),
            )
    for name, subcommand in getattr(command, "commands", {}).items():
        yield from command_facts(f"{subject} {name}", subcommand)


def command_named(program):
    """An installed command's parser, caught just before it would run."""
    main = metadata.distribution("radar-scorecard").entry_points[program].load()
    with mock.patch.object(typer.Typer, "__call__", autospec=True) as call, mock.patch("signal.signal"):
        main()
    return typer.main.get_command(call.call_args.args[0])


def run(program, words, folder):
    """Run a command in this process, which has the libraries loaded."""
    with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()):
        assert not command_named(program).main(words.split(), standalone_mode=False)


def json_facts(subject, value):
    kinds = {dict: "object", list: "list", str: "text", bool: "boolean", int: "number", float: "number"}
    yield subject, kinds.get(type(value))
    if isinstance(value, dict) and not subject.endswith("/provenance"):
        for key, item in value.items():
            yield from json_facts(f"{subject}/{key}", item)
    elif isinstance(value, list):
        for item in value:
            yield from json_facts(f"{subject}[]", item)


def file_facts(subject, path):
    yield (subject,)
    if path.suffix == ".json":
        yield from json_facts(subject, json.loads(path.read_text(encoding="utf-8")))
    elif path.suffix == ".csv":
        header = next(csv.reader(path.read_text(encoding="utf-8-sig").splitlines()))
        yield from ((f"{subject}/{name}", "column") for name in header)
    elif path.suffix == ".h5":
        names = []
        with h5py.File(path) as file:
            file.visit(names.append)
            names += [f"@{name}" for name in file.attrs]
        yield from ((f"{subject}/{name}",) for name in names)


def schema_facts(subject, schema, definitions):
    """The keys of a scenario's table, from its JSON schema."""
    default = schema.get("default")
    yield (
        subject,
        isinstance(default, int | float | str) and f"default {default!r}",
        *(f"choice {choice}" for choice in schema.get("enum", ())),
    )
    inner = [*schema.get("anyOf", ()), *schema.get("allOf", ()), schema.get("items")]
    inner.append(definitions.get(schema.get("$ref", "").rpartition("/")[2]))
    for part in filter(None, inner):
        yield from schema_facts(subject, part, definitions)
    for key, part in schema.get("properties", {}).items():
        yield f"{subject} {key}", key in schema.get("required", ()) and REQUIRED
        yield from schema_facts(f"{subject} {key}", part, definitions)


def scenario_facts(scenario):
    schema = type(scenario.simulated).model_json_schema()
    yield from schema_facts("scenario", schema, schema["$defs"])
    yield from ((f"scenario {key}",) for key in scenario.to_dict())
    compared = radar_sim.compare(short("matched", 4), TRACKERS, 2, workers=1)
    for name, tracker in compared.provenance["trackers"].items():
        for key, value in tracker["parameters"].items():
            yield f"scenario tracker {name} {key}", f"default {value!r}"


def short(source, duration_s):
    return radar_sim.load_scenario(source, {"pass.duration_s": duration_s})


def write_pass(path):
    """Write a short recorded pass, and return its site."""
    dish = short("dish", 20)
    tracks = radar_sim.simulate(dish, observed=True, engine="filterpy", workers=1)
    rows = np.column_stack([tracks.time, tracks.measurement[0]])
    header = "time_s,range_m,az_rad,el_rad"
    np.savetxt(path, rows[np.isfinite(rows[:, 1])], delimiter=",", header=header, comments="")
    radar = dish.simulated.radar
    return radar.latitude_deg, radar.longitude_deg, radar.height_m


def results_in(folder):
    """Small results of the public functions, by the function's name."""
    rng = np.random.default_rng(0)
    runs, observed = rng.normal(size=(99, 30)), rng.normal(5, 1, size=30)
    scenario, recorded, quick = short("matched", 6), folder / "pass.csv", {"runs": 10, "workers": 1}
    site = write_pass(recorded)
    tracks = radar_sim.simulate(scenario, **quick)
    return {
        "validation.score": validation.score({"error": runs}, {"error": observed}, methods="all"),
        "validation.campaign": validation.campaign(runs.T, observed),
        "validation.plan": validation.plan(pilot={"error": runs}),
        "validation.series_of": validation.series_of(tracks),
        "radar_sim.load_scenario": radar_sim.load_scenario(FORMATS / "scenario_v1.toml"),
        "radar_sim.simulate": tracks,
        "radar_sim.simulate_to_file": radar_sim.simulate_to_file(scenario, folder / "tracks.h5", **quick),
        "radar_sim.compare": radar_sim.compare(scenario, ["ekf", "ukf"], **quick),
        "radar_sim.power": radar_sim.power(scenario, "target.rcs_dbsm", [20], trials=1, alpha=0.1, **quick),
        "radar_sim.fit_noise": radar_sim.fit_noise(recorded, site, model="white"),
        "radar_sim.replay_passes": radar_sim.replay_passes(recorded, folder / "replayed", site, **quick),
    }


def output_facts(results, folder):
    """The files that hold results, and their keys, columns and datasets."""
    out = folder / "out"
    results["validation.score"].save(out / "score")
    validation.write_report(results["validation.score"], out / "score")
    results["validation.campaign"].save(out / "campaign")
    results["radar_sim.compare"].save(out / "compare")
    run("radar-validate", "report campaign", out)
    run("radar-validate", "study smith --replications 2 --out study", out)
    study = "--sweep target.rcs_dbsm=20 --runs 19 --trials 1 --alpha 0.05 --methods all"
    run("radar-sim", f"power matched --set pass.duration_s=6 {study} --workers 1 --out power", out)
    yield from file_facts("tracks.h5", folder / "tracks.h5")
    for path in out.glob("*/*.*"):
        yield from file_facts(path.relative_to(out).as_posix(), path)


def all_facts(folder):
    names, results = public_names(), results_in(folder)
    classes = {name: kind for name, kind in names.items() if dataclasses.is_dataclass(kind)}
    yield from name_facts(names)
    for function, result in results.items():
        public = [name for name, kind in classes.items() if isinstance(result, kind)]
        yield (f"{function}()",)
        for subject in (f"{function}()", *public):
            yield from object_facts(subject, result, classes)
    for program in ("radar-validate", "radar-sim"):
        yield from command_facts(program, command_named(program))
    yield from output_facts(results, folder)
    yield from scenario_facts(results["radar_sim.load_scenario"])


def interface():
    """What the code in use offers."""
    with tempfile.TemporaryDirectory() as folder:
        return gathered(all_facts(Path(folder)))


def last_sample(scenario, overrides, tracker, observed):
    """The end of a seed's second run, which follows from all its draws and every step of the filter."""
    loaded = radar_sim.load_scenario(FORMATS / scenario if ".toml" in scenario else scenario, overrides)
    tracks = radar_sim.simulate(
        loaded, 2, seed=7, observed=observed, tracker=tracker, engine="filterpy", workers=1
    )
    step = np.flatnonzero(np.isfinite(tracks.snr_db[1]))[-1]
    measured, state = tracks.measurement[1, step], tracks.state[1, step]
    sigma = np.sqrt(tracks.covariance[1, step, [0, 6, 11, 15, 18, 20]])
    values = {
        "time_s": tracks.time[step],
        "snr_db": tracks.snr_db[1, step],
        "range_m": measured[0],
        "angles_rad": measured[1:],
        "true_position_m": tracks.truth[-1, step, :3],
        "position_m": state[:3],
        "position_sigma_m": sigma[:3],
        "velocity_m_s": state[3:],
        "velocity_sigma_m_s": sigma[3:],
    }
    return {name: value.tolist() for name, value in values.items()}


def runs():
    """Each tracker on both kinds of radar; the other shipped scenarios; and one with every noise term."""
    cases = [(scenario, tracker, False) for scenario in ("matched", "dish") for tracker in TRACKERS]
    others = "mismatched-target mismatched-environment mismatched-tracker manoeuvre contact-lens"
    cases += [(scenario, None, True) for scenario in (*others.split(), "scenario_v1.toml")]
    for scenario, tracker, observed in cases:
        early_burn = {"target.manoeuvres.1.start_s": 5} if scenario == "manoeuvre" else {}
        overrides = {"pass.duration_s": 20, **early_burn}
        request = {"scenario": scenario, "overrides": overrides, "tracker": tracker, "observed": observed}
        yield {"request": request, "last_sample": last_sample(**request)}


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description="Record the code in use as a release.")
    parser.add_argument("version")
    record = HERE / parser.parse_args().version
    if record.exists():
        raise SystemExit(f"{record} exists, and a record is never written again.")
    files = {"interface.txt": as_text(interface()), "runs.json": json.dumps([*runs()], indent=1) + "\n"}
    record.mkdir()
    for name, text in files.items():
        (record / name).write_text(text, encoding="utf-8")
