"""Which simulated metric goes with which observed one."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from typing import NamedTuple

from validation.errors import InputError
from validation.reading.options import Role, flag
from validation.series.series import UNNAMED, Series
from validation.series.units import same_unit, split_brackets, split_suffix
from validation.tracks.table_1 import EXTRAS, RADAR_METRICS, has_truth
from validation.wording import listing, nearest_or_all, quoted

_EXTRA_NAMES = {metric.name for metric in EXTRAS}
_SAYS_NOTHING = re.compile(
    r"values?|obs\w*|measured|real|actual|data|sim\w*|(run|column)[ _]?\d*", re.IGNORECASE
)


class Partners(NamedTuple):
    """What each side calls one metric, and the unit that either declares."""

    simulated: str
    observed: str
    unit: str | None


def match_metrics(
    simulated: Series, observed: Series, wanted: Iterable[str] | str | None
) -> tuple[dict[str, Partners], dict[str, str]]:
    """The metrics to compare, in the simulation's order, and why each of the others is not compared."""
    everything = isinstance(wanted, str) and wanted == "all"
    chosen = None if wanted is None or everything else [wanted] if isinstance(wanted, str) else list(wanted)
    if len(both := [label for label in simulated.runs if label in observed.metrics]) > 1:
        raise InputError(
            f"{quoted(both)} are metrics of the observation but would be runs of the simulation; "
            "a table of runs with several metrics needs a run column"
        )
    ours, theirs = _chosen_names(simulated, observed, chosen)
    _refuse_metric_as_time(observed, "observed", ours)
    _refuse_metric_as_time(simulated, "simulated", theirs)
    pairs = _pair_names(ours, theirs)
    unpaired = [name for name in ours if name not in pairs], list(set(theirs) - set(pairs.values()))
    pairs |= _pair_headers(simulated, unpaired[0], observed, unpaired[1])
    pairs = {name: pairs[name] for name in ours if name in pairs}
    partners = {
        _shown(one, other, pairs): Partners(one, other, _unit(simulated, one, observed, other))
        for one, other in pairs.items()
    }
    reasons = {name: _why(name, observed, "observation", "simulation") for name in ours if name not in pairs}
    paired = set(pairs.values())
    reasons |= {
        name: _why(name, simulated, "simulation", "observation") for name in theirs if name not in paired
    }
    for name, reason in simulated.unavailable.items():
        if name in observed.unavailable and (chosen is None or _key(name) in map(_key, chosen)):
            reasons[name] = f"not available: {reason}"

    if chosen is None and not everything and (simulated.sensor or observed.sensor):
        truth_on_both = has_truth(simulated.metrics) and has_truth(observed.metrics)
        for name in _EXTRA_NAMES:
            if truth_on_both:
                partners.pop(name, None)
            if name in simulated.metrics or truth_on_both or name not in simulated.unavailable:
                reasons.pop(name, None)
    if not partners:
        lacking = {*simulated.unavailable, *observed.unavailable}
        unavailable = {n: why for n, why in reasons.items() if n in lacking}
        raise InputError(_nothing_shared(ours, theirs, unavailable))
    return partners, reasons


def near_misses(simulated: Series, observed: Series, not_compared: Collection[str]) -> Iterator[str]:
    """A warning where names on one side each, like `p_bar` and `p_psi`, begin with the same word."""
    ours, theirs = (
        {_key(name).partition("_")[0]: name for name in not_compared if name in side.metrics}
        for side in (simulated, observed)
    )
    for stem, name in ours.items():
        if theirs.get(stem, name) != name:
            yield (
                f"The simulated {name!r} and the observed {theirs[stem]!r} were not compared. If they are "
                "one metric, give them one name and one unit."
            )


def _refuse_metric_as_time(side: Series, role: Role, other_metrics: list[str]) -> None:
    if (name := side.reading.doubtful_time) and name in other_metrics:
        option = flag("time-column", role)
        raise InputError(
            f"{side.source.get('file', f'the {role} data')}: {name!r} could be the time, but it is a "
            f"metric of the other side; name the time with {option}, or give {option} none"
        )


def _key(name: str) -> str:
    return re.sub(r"[\s_]+", "_", name.strip().casefold())


def _stem(name: str) -> str:
    return _key(split_suffix(name)[0])


_LIKENESSES: tuple[Callable[[str], str], ...] = (str, _key, _stem)


def _chosen_names(
    simulated: Series, observed: Series, chosen: list[str] | None
) -> tuple[list[str], list[str]]:
    sides = list(simulated.metrics), list(observed.metrics)
    if chosen is None:
        return sides
    if not chosen:
        raise InputError("the list of metrics is empty; leave it out to compare them all")
    known = [*sides[0], *sides[1], *simulated.unavailable, *observed.unavailable]
    for name in chosen:
        if _stem(str(name)) not in map(_stem, known):
            hint = nearest_or_all(str(name), list(dict.fromkeys(known)), "choose from")
            raise InputError(f"there is no metric {name!r}; {hint}")

    def keep(names: list[str]) -> list[str]:
        kept = set(_pair_names(chosen, names, lone=False).values())
        return names if names == [UNNAMED] else [name for name in names if name in kept]

    return keep(sides[0]), keep(sides[1])


def _pair_names(ours: list[str], theirs: list[str], *, lone: bool = True) -> dict[str, str]:
    """Match exact names first, then across letter case, then without a unit suffix; never two to one."""
    if ours == theirs:
        return {name: name for name in ours}
    pairs: dict[str, str] = {}
    for likeness in _LIKENESSES:
        groups: dict[str, tuple[list[str], list[str]]] = {}
        for side, (names, taken) in enumerate(((ours, set(pairs)), (theirs, set(pairs.values())))):
            for name in dict.fromkeys(names):
                if name not in taken:
                    groups.setdefault(likeness(name), ([], []))[side].append(name)
        pairs |= {one[0]: other[0] for one, other in groups.values() if len(one) == len(other) == 1}
    if lone and len(ours) == len(theirs) == 1 and any(map(_SAYS_NOTHING.fullmatch, ours + theirs)):
        return {ours[0]: theirs[0]}
    return {name: pairs[name] for name in ours if name in pairs}


def _pair_headers(simulated: Series, ours: list[str], observed: Series, theirs: list[str]) -> dict[str, str]:
    """A side with only `pos (x)` takes "x" for a unit, while one with `pos (y)` too knows it for a name."""

    def headers(series: Series, names: list[str]) -> dict[str, str]:
        split = ((*split_brackets(name), name) for name in names)
        return {_key(f"{label} {part or series.units.get(name, '')}"): name for label, part, name in split}

    here, there = headers(simulated, ours), headers(observed, theirs)
    return {name: there[header] for header, name in here.items() if header in there}


def _shown(one: str, other: str, pairs: dict[str, str]) -> str:
    if one == UNNAMED and not _SAYS_NOTHING.fullmatch(other):
        return other
    return other if other in RADAR_METRICS and other not in pairs else one


def _unit(simulated: Series, one: str, observed: Series, other: str) -> str | None:
    ours = simulated.units.get(one) or (split_suffix(one)[1] if one != other else None)
    theirs = observed.units.get(other) or (split_suffix(other)[1] if one != other else None)
    if ours and theirs and ours != theirs and not same_unit(ours, theirs):
        raise InputError(
            f"the units of {other if one == UNNAMED else one!r} differ: {ours!r} in "
            f"{simulated.source.get('file', 'the simulation')} but {theirs!r} in "
            f"{observed.source.get('file', 'the observation')}; convert one of them, or if they are one "
            "unit, spell it alike"
        )
    return ours or theirs


def _why(name: str, lacking: Series, its_name: str, other_name: str) -> str:
    if name in lacking.unavailable:
        return f"not available in the {its_name}: {lacking.unavailable[name]}"
    return f"only in the {other_name}"


def _nothing_shared(ours: list[str], theirs: list[str], unavailable: dict[str, str]) -> str:
    if ours == [UNNAMED] and len(theirs) > 1:
        return (
            f"the simulation is one unnamed metric but the observation has several ({quoted(theirs)}); "
            f"pick one, as in --metrics {theirs[0]!r}"
        )
    if theirs == [UNNAMED] and len(ours) > 1:
        return (
            f"the observation is one unnamed metric but the simulation has several ({quoted(ours)}); "
            f"say which it is, as in --metrics {ours[0]!r}"
        )
    absent = next((f"; {name} is {why}" for name, why in unavailable.items()), "")
    if len(ours) == len(theirs) == 1 and not absent:
        absent = f"; if they are one metric, add --observed-variables {ours[0] + '=' + theirs[0]!r}"
    return f"no metric is on both sides (simulated: {quoted(ours)}; observed: {quoted(theirs)}){absent}"


def name_among(option: str, name: object, partners: Mapping[str, Partners]) -> str:
    """The compared metric that an option names, as either side or the scorecard spells it."""
    for likeness in _LIKENESSES:
        wanted = likeness(str(name))
        found = [own for own, one in partners.items() if wanted in map(likeness, (own, *one[:2]))]
        if len(found) == 1:
            return found[0]
    hint = nearest_or_all(str(name), list(partners), "choose from")
    raise InputError(f"{option}: {name!r} is not among the metrics compared; {hint}")


def some_of(some: Iterable[str], every: Iterable[str]) -> str:
    """Some metrics by name, or "every metric"."""
    names = list(some)
    return "every metric" if len(names) == len(list(every)) > 1 else listing(names)
