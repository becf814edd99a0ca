"""The units of speeds, sigmas and covariances: those of their companions, unless their size denies it."""

from collections.abc import Iterable

import numpy as np

from validation.arrays import Floats
from validation.logs.map.fields import (
    CHANNEL_PLACES,
    SPEEDS,
    STATE_PLACES,
    UNITS,
    UNKNOWN,
    Account,
    LogMap,
    Source,
)
from validation.logs.values import channels, column_of, states
from validation.tables.table import Table
from validation.tracks.checks.motion import moves, speed_ratio, typical
from validation.tracks.checks.places import seen_by_radar
from validation.tracks.coordinates import difference
from validation.wording import quoted

# How far a column's size may lie from what the track makes one expect of it.
_AS_COMPUTED, _AS_A_SIGMA, _AS_A_COVARIANCE = 1.15, 6.0, 30.0


def settle_speeds(section: str, table: Table, time: Floats, log_map: LogMap, account: Account) -> None:
    """A velocity's unit follows from the change of position."""
    sources = log_map.vectors[section]
    open_ = [field for field, one in sources.items() if one.unit == UNKNOWN and UNITS[field] is SPEEDS]
    if not open_:
        return
    trial = sources | {field: sources[field]._replace(unit="m/s") for field in open_}
    ratio = speed_ratio(
        *moves(time, states(table, trial, log_map.axes.get(section, "radar"), log_map)[0][None])
    )
    usual = _per_second(sources[min(sources, key=STATE_PLACES.__getitem__)].unit)
    unit = _fitting([usual, *SPEEDS], SPEEDS, 1.0, ratio, _AS_COMPUTED)
    sources |= {field: sources[field]._replace(unit=unit) for field in open_}
    _note(account, [sources[field] for field in open_], unit, told=ratio > 0)


def settle_spreads(table: Table, time: Floats, log_map: LogMap, account: Account) -> None:
    """Set the other columns' sizes against the surprise that each measurement gave the track."""
    surprise, jump = _surprises(table, time, log_map)
    measured, state = (log_map.vectors.get(section, {}) for section in ("measurement", "state"))
    for section in ("measurement_sigma", "measurement_variance", "innovation", "innovation_covariance"):
        companions = (log_map.vectors.get("innovation", {}), measured) if "cov" in section else (measured,)
        expected = {field: surprise[place] for field, place in CHANNEL_PLACES.items()}
        _settle(section, table, log_map, account, companions, expected, _AS_A_SIGMA)
    by_place = {
        name: one
        for name, place in STATE_PLACES.items()
        for f, one in state.items()
        if STATE_PLACES[f] == place
    }
    for section in ("state_sigma", "covariance"):
        expected = {field: jump[place // 3] for field, place in STATE_PLACES.items()}
        _settle(section, table, log_map, account, (by_place,), expected, _AS_A_COVARIANCE)


def settle_range_rate(table: Table, time: Floats, log_map: LogMap, account: Account) -> None:
    """Its unit follows from the change of range."""
    measured = log_map.vectors.get("measurement", {})
    if (source := measured.get("range_rate")) and source.unit == UNKNOWN and "range" in measured:
        range_m, lag = channels(table, {"range": measured["range"]})[:, 0], max(len(time) // 20, 1)
        slope = typical((range_m[lag:] - range_m[:-lag]) / (time[lag:] - time[:-lag]))
        size = typical(column_of(table, source.column).numbers())
        unit = _fitting([_per_second(measured["range"].unit), *SPEEDS], SPEEDS, size, slope, 1.3)
        measured["range_rate"] = source._replace(unit=unit)
        _note(account, [source], unit, told=True)


def settle_signal(table: Table, log_map: LogMap, account: Account) -> None:
    """Only decibels can be negative. SNR is nearly always in them, but a cross-section as often is not."""
    for field, source in (signal := log_map.vectors.get("signal", {})).items():
        if source.unit == UNKNOWN:
            values = column_of(table, source.column).numbers()
            if (told := bool((values < 0).any())) or (field == "snr" and not (values > 100).any()):
                signal[field] = source._replace(unit=(unit := next(iter(UNITS[field]))))
                _note(account, [source], unit, told=told)


def _surprises(table: Table, time: Floats, log_map: LogMap) -> tuple[list[float], list[float]]:
    """The usual size of each channel's innovation, and of the update's change in position and velocity."""
    surprise, jump = [np.nan] * 4, [np.nan] * 2
    if "state" in log_map.vectors:
        state = states(table, log_map.vectors["state"], log_map.axes.get("state", "radar"), log_map)[0]
        change = np.diff(state[:, 3:], axis=0)
        # The median change of velocity is the target's acceleration, which a tracker may know of.
        steady = np.array([np.median(known) if (known := a[~np.isnan(a)]).size else 0 for a in change.T])
        predicted = state[:-1] + np.hstack(
            [(state[:-1, 3:] + steady / 2) * np.diff(time)[:, None], 0 * change + steady]
        )
        jump = [typical((state[1:] - predicted)[:, axes]) for axes in (slice(3), slice(3, 6))]
        if "measurement" in log_map.vectors:
            measured = channels(table, log_map.vectors["measurement"])[1:]
            gaps = difference(
                measured, seen_by_radar(predicted, log_map.sensor)[:, : measured.shape[1]], log_map.sensor
            )
            surprise[: measured.shape[1]] = map(typical, gaps.T)
    return surprise, jump


def _settle(
    section: str,
    table: Table,
    log_map: LogMap,
    account: Account,
    companions: Iterable[dict[str, Source]],
    expected: dict[str, float],
    latitude: float,
) -> None:
    given = log_map.matrices.get(section)
    sources = log_map.vectors.get(section, {})
    if given:
        rows = enumerate(zip(given.order, given.units, strict=True))
        sources = {field: Source(given.columns[i][i], unit) for i, (field, unit) in rows if field}
    others, untold = [], []
    for field, source in sources.items():
        usual = [one[field].unit for one in companions if field in one and one[field].unit in UNITS[field]]
        if source.unit != UNKNOWN or not usual:
            continue
        size = typical(column_of(table, source.column).numbers()) if source.column else np.nan
        size **= 0.5 if "variance" in section else 1
        tried = dict.fromkeys([*usual, *list(UNITS[field])[: 3 if "rad" in UNITS[field] else 2]])
        misfits = {unit: abs(np.log(size * UNITS[field][unit] / expected[field])) for unit in tried}
        fitting = [unit for unit, misfit in misfits.items() if misfit < np.log(latitude)]
        if section == "innovation" and fitting:  # which is the very thing that is expected
            fitting = [min(fitting, key=misfits.__getitem__)]
        # A settled filter's updates are far below its sigmas, so there a misfit is no sign.
        if not fitting and (latitude == _AS_A_COVARIANCE or not np.isfinite(misfits[usual[0]])):
            fitting = usual[:1]
            untold += [source] if UNITS[field][usual[0]] != 1 else []
        sources[field] = source._replace(unit=fitting[0] if len(fitting) == 1 else UNKNOWN)
        others += [f"{source.column!r} in {fitting[0]}"] if len(fitting) == 1 and fitting != usual[:1] else []
    if untold:
        names = quoted(source.column for source in untold)
        account.assumed.append(
            f"No unit is given for {names}, so that of the state or measurement is assumed."
        )
    if given:
        given.units = [sources[field].unit if field else "" for field in given.order]
    if others:
        account.told.append(
            f"The {section.replace('_', ' ')} has the right size only with {', '.join(others)}."
        )


def _fitting(
    units: list[str], factors: dict[str, float], size: float, expected: float, latitude: float
) -> str:
    """The first unit in which a size is as expected; with nothing to go by, simply the first."""
    if not size * expected > 0:
        return units[0]
    return next(
        (unit for unit in units if 1 / latitude < size * factors[unit] / expected < latitude), UNKNOWN
    )


def _per_second(length: str) -> str:
    return f"{length}/s" if f"{length}/s" in SPEEDS else "m/s"


def _note(account: Account, sources: list[Source], unit: str, *, told: bool) -> None:
    names = quoted(source.column for source in sources)
    if told and unit != UNKNOWN:
        account.told.append(f"The values show {names} to be in {unit}.")
    elif unit != UNKNOWN:
        account.assumed.append(f"No unit is given for {names}, and {unit} is assumed.")
