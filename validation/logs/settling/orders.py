"""The order of components that are only numbered, as in `est(1)` or `P12`."""

import numpy as np

from validation.arrays import Floats
from validation.logs.map.fields import (
    CHANNEL_PLACES,
    LOCAL,
    STATE_PLACES,
    XYZ,
    Account,
    LogMap,
    Matrix,
    Source,
)
from validation.logs.map.recognition import source_of
from validation.logs.values import column_of, matrix
from validation.tables.table import Table
from validation.tracks.checks.motion import moves, speed_ratio
from validation.tracks.checks.spreads import is_better_ordered

# By the number of components. A dash is one that is not used: an acceleration, or a rate of turn.
_STATES = {
    2: ["x y"],
    3: ["x y z"],
    4: ["x y vx vy", "x vx y vy"],
    5: ["x y vx vy -", "x vx y vy -"],
    6: ["x y z vx vy vz", "x vx y vy z vz", "x vx - y vy -"],
    7: ["x y z vx vy vz -", "x vx y vy z vz -", "x vx y vy - z vz"],
    9: ["x y z vx vy vz - - -", "x vx - y vy - z vz -"],
}
_MEASUREMENTS = {
    2: ["range azimuth", "azimuth range"],
    3: ["range azimuth elevation", "azimuth elevation range", "range elevation azimuth", "range u v"],
    4: ["range azimuth elevation range_rate", "azimuth elevation range range_rate", "range u v range_rate"],
}
_UNIT_APART = np.log(1.2e3)  # positions and velocities may be in other units, but no further apart than this


def settle_state(section: str, table: Table, time: Floats, log_map: LogMap, account: Account) -> None:
    """Take the one order in which the positions move as the velocities say."""
    numbered = account.numbered.pop(section)
    orders = [order.split() for order in _STATES.get(len(numbered), [])]

    def misfit(order: list[str]) -> float:
        states = np.full((len(table), 6), np.nan)
        for field, source in _named(order, numbered).items():
            states[:, STATE_PLACES[field]] = column_of(table, source.column).numbers()
        return float(abs(np.log(speed_ratio(*moves(time, states[None])))))

    fitting = (
        orders
        if len(orders) == 1
        else sorted((order for order in orders if misfit(order) < _UNIT_APART), key=misfit)
    )
    order = (fitting or orders or [list(XYZ)])[0]
    log_map.vectors[section] = {
        field: source_of(source, section, field, account) for field, source in _named(order, numbered).items()
    }
    account.orders[section] = order
    if not fitting:
        account.questions.append(f"In which order is the {section}, from {numbered[0].column!r} on?")
    elif len(orders) > 1:
        account.told.append(f"The {section} is in the order {', '.join(order)}, as its motion shows.")


def measurement_orders(account: Account) -> list[dict[str, Source]]:
    """The ways in which a numbered measurement may be meant, the most usual first."""
    numbered = account.numbered["measurement"]
    return [
        {field: source_of(source, "measurement", field, Account()) for field, source in named.items()}
        for named in (
            _named(order.split(), numbered) for order in _MEASUREMENTS.get(len(numbered), ["range"])
        )
    ]


def follow_measurement(table: Table, log_map: LogMap, account: Account) -> None:
    """Numbered sigmas and innovations are in the order of the measurement's own columns."""
    own = log_map.vectors.get("innovation") or log_map.vectors.get("measurement", {})
    usual = sorted(CHANNEL_PLACES.keys() - {"u", "v"}, key=CHANNEL_PLACES.__getitem__)
    for section in [name for name in account.numbered if name.startswith(("measurement_", "innovation"))]:
        numbered = account.numbered.pop(section)
        order = (_by_column(own, table) or usual)[: len(numbered)]
        if section in log_map.matrices:
            _give_order(section, order, numbered, log_map)
        else:
            named = _named(order, numbered).items()
            log_map.vectors[section] = {
                field: source_of(one, section, field, account) for field, one in named
            }


def follow_state(table: Table, log_map: LogMap, account: Account) -> None:
    """A numbered covariance is in the order of the state's own columns, unless its values deny that."""
    fields = _by_column(log_map.vectors.get("state", {}), table) or list(XYZ)
    positions, speeds = ([f for f in fields if (STATE_PLACES[f] < 3) == first] for first in (True, False))
    positions = list(LOCAL[: len(positions)]) if "latitude" in positions else positions
    speeds = speeds or [(XYZ if "x" in positions else LOCAL)[STATE_PLACES[f] + 3] for f in positions]
    renamed = dict(zip(XYZ[:3], positions, strict=False)) | dict(zip(XYZ[3:], speeds, strict=False))
    own = [renamed.get(name, "") for name in account.orders.get("state", ())] or fields
    if numbered := account.numbered.pop("state_sigma", None):
        named = _named(own, numbered).items()
        log_map.vectors["state_sigma"] = {f: source_of(one, "state_sigma", f, account) for f, one in named}
    if not (numbered := account.numbered.pop("covariance", None)):
        return
    orders = [[renamed.get(name, "") for name in order.split()] for order in _STATES.get(len(numbered), [])]
    orders.sort(key=lambda order: list(filter(None, order)) != list(filter(None, own)))
    if len(own) == len(numbered) and "latitude" not in own:
        orders.insert(0, own)
    if not orders:
        account.questions.append(f"In which order are the {len(numbered)} rows of the covariance?")
        orders = [own[: len(numbered)]]
    columns = log_map.matrices["covariance"].columns

    def arranged(order: list[str]) -> Floats:
        units = ["m" if STATE_PLACES.get(field, 0) < 3 else "m/s" for field in order]
        return matrix(table, Matrix(order, units, columns), STATE_PLACES, 6)

    with np.errstate(all="ignore"):
        better = [
            order for order in orders[1:] if is_better_ordered(arranged(order), than=arranged(orders[0]))
        ]
    if better:
        account.told.append(
            "The covariance is not in the order of the state's columns, as its correlations show."
        )
    _give_order("covariance", (better or orders)[0], numbered, log_map)


def _give_order(section: str, order: list[str], diagonal: list[Source], log_map: LogMap) -> None:
    given = log_map.matrices[section]
    given.order = order + [""] * (len(diagonal) - len(order))
    # A unit on the diagonal may well be written for the whole matrix, so one that does not suit is no error.
    given.units = [
        source_of(source, section, field, Account()).unit if field else ""
        for field, source in zip(given.order, diagonal, strict=True)
    ]


def _named(order: list[str], numbered: list[Source]) -> dict[str, Source]:
    return {field: source for field, source in zip(order, numbered, strict=False) if field not in ("", "-")}


def _by_column(sources: dict[str, Source], table: Table) -> list[str]:
    headers = [column.header for column in table.columns]
    return sorted(sources, key=lambda field: headers.index(sources[field].column))
