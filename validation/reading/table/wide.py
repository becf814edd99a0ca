"""Whether the columns of a table without a run column are runs or metrics, and of what."""

from collections import Counter

from validation.errors import InputError
from validation.reading.options import ReadOptions, Role
from validation.series.reading import LeftOut
from validation.series.series import UNNAMED
from validation.series.units import is_known, same_unit
from validation.tables import naming
from validation.tables.column import Column

_Groups = dict[str, list[Column]]
_NOT_RUNS = "not being named like the runs (--variables '*' takes them in)"


def arrange(
    named: list[tuple[str, Column]], options: ReadOptions, role: Role, source: str, *, one_run: bool
) -> tuple[_Groups, list[LeftOut]]:
    """Each metric's columns, one a run, and the account of any left out. Chosen columns are all kept."""
    groups, columns = _by_name(named), [column for _, column in named]
    chosen, run = bool(options.variables), options.run
    if any(name not in (column.label, column.header) for name, column in named):
        return _same_run_count(groups, source), []
    if any(column.run for column in columns) or (
        role == "simulated" and not one_run and len(groups) <= len(columns) / 2
    ):
        return _named_alike(groups, source)
    if any(name != column.label for name, column in named):
        return as_metrics(named, source), []

    columns.sort(key=lambda column: naming.natural_order(column.key))
    keys = [column.key for column in columns]
    families = {
        stem: [columns[i] for i in found] for stem, found in naming.families(keys).items() if len(found) > 1
    }
    run_families = {
        metric: group for stem, group in families.items() if (metric := naming.without_run(stem)) is not None
    }
    if role == "observed" or one_run:
        observed = [column for column in columns if naming.names_observation(column.key)]
        if role == "observed" and len(observed) == 1 and families and run is None and not chosen:
            reason = f"as {observed[0].header!r} was taken as the observation"
            return {UNNAMED: observed}, [_others(columns, {UNNAMED: observed}, reason, surprising=True)]
        if not run_families:
            if run is not None and len(columns) > 1 and not run.isdecimal():
                one = {
                    UNNAMED: [columns[next(iter(naming.select([run], [c.header for c in columns], source)))]]
                }
                return one, [_others(columns, one, "not being the chosen run", surprising=False)]
            return as_metrics(named, source), []
    elif any(key in naming.RADAR_NAMES for key in keys):
        return as_metrics(named, source), []

    found = _families_as_runs(run_families or families, len(columns), certain=bool(run_families))
    if chosen and sum(map(len, found.values())) < len(columns):
        found = {UNNAMED: columns}
    elif not found:
        runs = [c for c in columns if not (naming.names_observation(c.key) or naming.names_summary(c.key))]
        found = {UNNAMED: runs or columns}
    return _same_run_count(found, source), [_others(columns, found, _NOT_RUNS, surprising=True)]


def _named_alike(groups: _Groups, source: str) -> tuple[_Groups, list[LeftOut]]:
    """Columns that share a name are that metric's runs. A sole name may be a place's, so is dropped."""
    found = {
        name: sorted(group, key=lambda column: naming.natural_order(column.run))
        for name, group in groups.items()
        if len(group) > 1 or group[0].run
    }
    if len(found) == 1 and not (only := next(iter(found.values())))[0].run:
        found = {UNNAMED: only}
    columns = [column for group in groups.values() for column in group]
    return _same_run_count(found, source), [_others(columns, found, _NOT_RUNS, surprising=True)]


def _others(columns: list[Column], kept: _Groups, reason: str, *, surprising: bool) -> LeftOut:
    taken = {id(column) for group in kept.values() for column in group}
    headers = (column.header for column in columns if id(column) not in taken)
    return LeftOut.named("column", headers, reason, surprising=surprising)


def units_of(groups: _Groups) -> dict[str, str]:
    """The unit of each metric that has one. Brackets that are part of a name hold none unless we know it."""
    units = {name: shared_unit(group) for name, group in groups.items()}
    return {n: unit for n, unit in units.items() if unit and (is_known(unit) or not n.endswith(tuple(")]}")))}


def shared_unit(columns: list[Column]) -> str | None:
    """The unit that these columns declare, which must be one."""
    stated = [(column.unit, column) for column in columns if column.unit]
    for unit, column in stated[1:]:
        if unit != stated[0][0] and not same_unit(unit, stated[0][0]):
            raise InputError(
                f"{column.origin.source}: the units of {stated[0][1].header!r} and {column.header!r} "
                "differ; convert one, or add a run column if they are not runs of one metric"
            )
    return stated[0][0] if stated else None


def _families_as_runs(families: _Groups, n_columns: int, *, certain: bool) -> _Groups:
    """Numbered columns as runs: run_1, run_2 of one metric, or pe_1, pe_2, ve_1, ve_2 of two."""
    numbers = {tuple((naming.numbered(c.key) or "??")[1] for c in group) for group in families.values()}
    alike = len(numbers) == 1 and not any(stem.isdigit() for stem in families)
    if not certain and (not alike or 2 * sum(map(len, families.values())) <= n_columns):
        return {}
    if len(families) == 1:
        ((stem, group),) = families.items()
        return {naming.RADAR_NAMES.get(stem, stem if certain and stem else UNNAMED): group}
    return {naming.RADAR_NAMES.get(stem, stem or UNNAMED): group for stem, group in families.items()}


def _by_name(named: list[tuple[str, Column]]) -> _Groups:
    groups: _Groups = {}
    for name, column in named:
        groups.setdefault(name, []).append(column)
    return groups


def as_metrics(named: list[tuple[str, Column]], source: str) -> _Groups:
    """Each column as a metric of its own."""
    groups = _by_name(named)
    for name, group in groups.items():
        if len(group) > 1:
            raise InputError(
                f"{source}: {len(group)} columns are called {name!r}; rename or remove all but one"
            )
    return groups


def _same_run_count(groups: _Groups, source: str) -> _Groups:
    counts = Counter(map(len, groups.values()))
    if len(counts) > 1:
        sizes = ", ".join(f"{len(group)} of {name!r}" for name, group in list(groups.items())[:6])
        raise InputError(
            f"{source}: the metrics differ in their number of columns ({sizes}); pick with --variables"
        )
    return groups
