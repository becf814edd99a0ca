"""Finding a tracker by name, file or object, and giving it its parameters."""

import inspect
import re
import shlex
import sys
import tomllib
import uuid
from collections.abc import Iterable, Mapping, Sequence
from copy import deepcopy
from dataclasses import dataclass, field, replace
from difflib import get_close_matches
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path
from pkgutil import resolve_name
from typing import cast

from radar_sim.jobs.imported_code import code_digest
from radar_sim.jobs.shipping import is_users_code
from radar_sim.trackers.motion.model import idle_parameters
from radar_sim.trackers.plugins.faults import blaming
from radar_sim.trackers.plugins.program import PREFIX, Program
from radar_sim.trackers.plugins.source import SourceClass
from radar_sim.trackers.protocol import AnyTracker
from validation import InputError

ENTRY_POINT_GROUP = "radar_sim.trackers"

BUILT_IN = {
    "ekf": "radar_sim.trackers.filters.ekf:Ekf",
    "ukf": "radar_sim.trackers.filters.ukf:Ukf",
    "imm": "radar_sim.trackers.filters.imm:Imm",
    "ruv": "radar_sim.trackers.filters.ruv:RuvFilter",
}

_FIRST_DIGESTS: dict[type, str] = {}


@dataclass(frozen=True)
class TrackerChoice:
    """A recipe for a tracker. It can be pickled, and `build` gives every run an object of its own."""

    name: str  # "ekf", "my_filter.py:MyFilter", or the class of an object
    origin: str | SourceClass | AnyTracker  # "module:Class", a class in a file, or an object to copy
    parameters: Mapping[str, object] = field(default_factory=dict)
    release: tuple[str, ...] = ()  # the name and version of the distribution that offers an entry point
    code: str = ""  # a digest of what it imports, so that no job resumes from the runs of other code
    uses_range_rate: bool = False
    outputs: Mapping[str, tuple[int, ...]] | None = None  # the parts that it fills, once they are known

    @property
    def is_built_in(self) -> bool:
        """Whether it is one of ours, chosen by name."""
        return isinstance(self.origin, str) and self.origin in BUILT_IN.values()

    @property
    def files(self) -> list[Path]:
        """The user's files that it is made of."""
        if isinstance(self.origin, SourceClass):
            return [Path(path) for path, _ in self.origin.files]
        return self.origin.files if isinstance(self.origin, Program) else []

    def build(self) -> AnyTracker:
        """A tracker that has seen no run."""
        kind = _class_of(self)
        with blaming(f"tracker {self.name}"):
            made = deepcopy(self.origin) if kind is None else kind(**deepcopy(dict(self.parameters)))
        return cast(AnyTracker, made)

    def value_of(self, key: str) -> object:
        """What it is built with for a parameter, whether given or its constructor's default; else None."""
        word = _keywords(self).get(key)
        return self.parameters.get(key, word.default if word and word.default is not word.empty else None)

    def __str__(self) -> str:
        given = ", ".join(f"{key}={value}" for key, value in self.parameters.items())
        return f"{self.name} ({given})" if given else self.name

    def describe(self) -> dict[str, object]:
        """What to record of this tracker beside its results."""
        code = {"sha256": self.origin.sha256} if isinstance(self.origin, SourceClass) else {}
        program = self.origin.describe() if isinstance(self.origin, Program) else {}
        package = {"package": " ".join(self.release)} if self.release else {}
        return {"name": self.name, "parameters": dict(self.parameters), **code, **program, **package}


def choose_tracker(
    name: str, parameters: Mapping[str, object], replacement: str | AnyTracker | None = None
) -> TrackerChoice:
    """The tracker that a scenario gives by `name` and `parameters`, or the caller's `replacement` for it.

    `name` is never taken for a path, so a scenario file cannot have code imported. `replacement` is
    "NAME" or "file.py:Class", either followed by ",key=value" pairs, "program:COMMAND", or a tracker object.
    """
    if replacement is not None:
        return choose_trackers(name, parameters, [replacement])[0]
    if _is_path(name):
        raise InputError(
            f"a scenario cannot load code or start a program; if you trust it, "
            f"add --tracker {shlex.quote(name)}"
        )
    return _tuned(_installed(name), parameters)


def choose_trackers(
    name: str, parameters: Mapping[str, object], replacements: Sequence[str | AnyTracker]
) -> list[TrackerChoice]:
    """Several replacements for a scenario's tracker. Each inherits those of `parameters` that it has.

    A parameter that neither they nor the scenario's own tracker have is a misspelling.
    """
    choices = [_requested(replacement) for replacement in replacements]
    own = [_installed(name)] if name in BUILT_IN or name in _plug_ins() else []
    known = {key for choice in choices + own for key in _accepted(choice, parameters)}
    if stray := [key for key in parameters if key not in known]:
        _refuse_unknown(stray, {key for choice in choices for key in _accepted(choice, ())}, _either(choices))
    tuned = []
    for choice in choices:
        accepted = _accepted(choice, parameters)
        if choice.is_built_in and "motion" in choice.parameters:
            accepted -= set(idle_parameters(choice.parameters["motion"], parameters))
        inherited = {key: value for key, value in parameters.items() if key in accepted}
        tuned.append(_tuned(choice, {**inherited, **choice.parameters}))
    return tuned


def accepted_parameters(name: str, offered: Iterable[str] = ()) -> set[str]:
    """The parameter names of an installed tracker; one with `**keywords` accepts all that are offered."""
    return _accepted(_installed(name), offered)


def refuse_unused(keys: Iterable[str], choices: Sequence[TrackerChoice]) -> None:
    """Stop if one of the keys given with --set is a tracker parameter that reaches none of `choices`."""
    parameters = [
        match[1] for key in keys if (match := re.fullmatch(r"(?:observed\.)?tracker\.(?!name$)(\w+)", key))
    ]
    known = {key for choice in choices for key in _accepted(choice, parameters)}
    _refuse_unknown(parameters, known, _either(choices))


def _either(choices: Sequence[TrackerChoice]) -> str:
    return " or ".join(dict.fromkeys(choice.name for choice in choices))


def _requested(request: str | AnyTracker) -> TrackerChoice:
    if isinstance(request, type):
        raise InputError(f"give a tracker object, {request.__name__}(), rather than its class")
    if not isinstance(request, str):
        return TrackerChoice(type(request).__name__, request)
    if (text := request.strip()).startswith(PREFIX):
        return TrackerChoice(text, Program.of(text.removeprefix(PREFIX)))
    name, *settings = re.split(r"\s*,\s*(?=\w+\s*=)", request.strip())
    parameters = dict(map(setting, settings))
    if "," in name.rpartition(":")[2] and not name.endswith(".py"):
        raise InputError(f"tracker {request}: write its parameters as NAME,key=value,key=value")
    if not _is_path(name):
        return replace(_installed(name), parameters=parameters)
    path, _, class_name = name.rpartition(":")
    if not path or not class_name.isidentifier():
        raise InputError(f"tracker {name}: name the class too, as in {name.rstrip(':')}:MyFilter")
    return TrackerChoice(name, SourceClass.read(Path(path).expanduser(), class_name), parameters)


def setting(text: str) -> tuple[str, object]:
    """The two sides of "key=value"; the value is read as TOML, or as a bare number or word."""
    key, _, value = (part.strip() for part in text.partition("="))
    try:
        as_toml = value.lower() if value in ("True", "False") else value
        return key, tomllib.loads(f"value = {as_toml}")["value"]
    except (ValueError, RecursionError):
        try:
            return key, float(value)  # TOML has no ".5" or "5."
        except ValueError:
            return key, value


def _is_path(name: str) -> bool:
    return ":" in name or name.endswith(".py")


def _plug_ins() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


def _installed(name: str) -> TrackerChoice:
    if name in BUILT_IN:
        return TrackerChoice(name, BUILT_IN[name])
    plug_ins = _plug_ins()
    if name in plug_ins:
        point = plug_ins[name]
        release = (point.dist.name, point.dist.version) if point.dist else ()
        return TrackerChoice(name, f"{point.module}:{point.attr}", release=release)
    if "." in name:
        raise InputError(
            f"there is no tracker {name!r}. To run a program or a script, give its whole command, as in "
            f"--tracker '{PREFIX}octave my_filter.m'"
        )
    names = [*BUILT_IN, *sorted(plug_ins)]
    raise InputError(
        f"there is no tracker {name!r}.{_suggestion(name, names)} "
        f"Choose from {', '.join(names)}, or give your own with --tracker file.py:Class or program:COMMAND"
    )


def _class_of(choice: TrackerChoice) -> type | None:
    if isinstance(choice.origin, SourceClass):
        return choice.origin.load()
    if not isinstance(choice.origin, str):
        return None
    with blaming(f"tracker {choice.name} cannot be loaded"):
        kind: type = resolve_name(choice.origin)
    return kind


def _keywords(choice: TrackerChoice) -> Mapping[str, inspect.Parameter]:
    kind = _class_of(choice)
    return {} if kind is None else inspect.signature(kind).parameters


def _accepted(choice: TrackerChoice, offered: Iterable[str]) -> set[str]:
    keywords = _keywords(choice).values()
    named = {word.name for word in keywords if word.kind in (word.POSITIONAL_OR_KEYWORD, word.KEYWORD_ONLY)}
    return named | set(offered) if any(word.kind is word.VAR_KEYWORD for word in keywords) else named


def _tuned(choice: TrackerChoice, parameters: Mapping[str, object]) -> TrackerChoice:
    """The choice with its parameters, built once so that a mistake shows before any work is done."""
    _refuse_unknown(parameters, _accepted(choice, parameters), choice.name)
    for key, word in _keywords(choice).items():
        if key in parameters:
            if _is_number(word.default) and not _is_number(parameters[key]):
                raise InputError(f"tracker {choice.name}: {key} must be a number, not {parameters[key]!r}")
        elif word.default is word.empty and key in _accepted(choice, ()):
            raise InputError(f"tracker {choice.name} needs a value for {key}; add --set tracker.{key}=VALUE")
    tuned = replace(choice, parameters=dict(parameters))
    made = tuned.build()
    if not any(callable(getattr(made, method, None)) for method in ("track", "track_runs")):
        raise InputError(
            f"tracker {choice.name} has no method track or track_runs(time, measurement, sigma, geometry)"
        )
    tuned = replace(tuned, uses_range_rate=bool(getattr(made, "use_range_rate", False)))
    return tuned if tuned.is_built_in else replace(tuned, code=_code_of(tuned))


def _code_of(choice: TrackerChoice) -> str:
    if isinstance(choice.origin, Program):
        return uuid.uuid4().hex  # there is no telling what it reads, so its runs are never used again
    kind = _class_of(choice) or type(choice.origin)
    with blaming(f"tracker {choice.name} cannot be read"):
        if isinstance(choice.origin, SourceClass):
            digest = code_digest(sources=[code for _, code in choice.origin.files])
        elif isinstance(choice.origin, str):
            package = re.split("[.:]", choice.origin)[0]
            digest = code_digest(package=package, distribution="".join(choice.release[:1]))
        elif is_users_code(kind.__module__):
            # The fingerprint reads such a class itself, and the rest of its script may change freely.
            script = Path(getattr(sys.modules.get(kind.__module__), "__file__", None) or "")
            digest = code_digest(sources=[script.read_bytes()] if script.is_file() else [])
        else:
            digest = code_digest(package=kind.__module__.partition(".")[0])
    # A process that outlives an edit still runs the code that it imported before.
    return _FIRST_DIGESTS.setdefault(kind, digest) + digest


def _is_number(value: object) -> bool:
    return isinstance(value, int | float) and not isinstance(value, bool)


def _refuse_unknown(parameters: Iterable[str], known: set[str], name: str) -> None:
    for key in parameters:
        if key not in known:
            listing = f"The parameters are {', '.join(sorted(known))}" if known else "It takes none"
            raise InputError(f"tracker {name} has no parameter {key!r}.{_suggestion(key, known)} {listing}")


def _suggestion(word: str, names: Iterable[str]) -> str:
    nearest = get_close_matches(word.lower(), list(names), n=1, cutoff=0.5)
    return f" Did you mean {nearest[0]!r}?" if nearest else ""
