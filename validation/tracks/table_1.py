"""The validation metrics of TR-1134's Table 1, and our extras: their names, titles and units."""

import re
from collections.abc import Collection, Mapping
from typing import Literal, NamedTuple

from validation.errors import InputError
from validation.series.channels import CHANNELS, NOT_MEASURED, Sensor, channels_of
from validation.tracks.tracks import BY_CHANNEL

MACRO, MICRO, FRONT_END = "Macro tracker output", "Micro tracker output", "Radar front end"
EXTRA = "Extras"
SHORT_GROUPS = {MACRO: "Macro", MICRO: "Micro", FRONT_END: "Front"}

Follows = Literal["geometry", "steps", "nothing"]


class Metric(NamedTuple):
    """A metric's code name, its title for a phased array, and its group on the scorecard."""

    name: str
    title: str
    group: str


class _Definition(NamedTuple):
    metric: Metric
    unit: str
    needs: tuple[str, ...]
    channel: int = 0  # from 1, for a metric of one measured channel


def _definitions(sensor: Sensor) -> dict[str, _Definition]:
    measured = [
        (name.capitalize().replace("_", " ") if len(name) > 1 else name, unit)
        for name, unit in channels_of(sensor).items()
    ]
    estimated = measured[:3] + [(f"{name} rate", f"{unit}/s") for name, unit in measured[:3]]
    unitless = [(name, "1") for name, _ in measured]

    def one(name: str, title: str, group: str, unit: str, *needs: str) -> list[_Definition]:
        return [_Definition(Metric(name, title, group), unit, needs)]

    def each(
        stem: str, title: str, group: str, axes: list[tuple[str, str]], *needs: str
    ) -> list[_Definition]:
        by_channel = axes is not estimated
        return [
            _Definition(Metric(f"{stem}{number}", f"{axis} {title}", group), unit, needs, number * by_channel)
            for number, (axis, unit) in enumerate(axes, 1)
        ]

    rows = (
        one("pe", "Total position error", MACRO, "m", "truth", "state")
        + one("ve", "Total velocity error", MACRO, "m/s", "truth", "state")
        + one("tp", "Root trace of position covariance", MACRO, "m", "covariance")
        + one("tv", "Root trace of velocity covariance", MACRO, "m/s", "covariance")
        + one("NEES", "Normalised estimation error squared", MACRO, "1", "truth", "state", "covariance")
        + one("NIS", "Normalised innovation squared", MACRO, "1", "innovation", "innovation_covariance")
        + each("dx", "estimation error", MICRO, estimated, "truth", "state")
        + each("sx", "estimation sigma", MICRO, estimated, "state", "covariance")
        + each("dz", "measurement error", FRONT_END, measured, "truth", "measurement")
        + each("sz", "measurement sigma", FRONT_END, measured, "measurement_sigma")
        + one("SNR", "Signal-to-noise ratio", FRONT_END, "dB", "snr_db")
        + one("RCS", "Radar cross-section", FRONT_END, "dBsm", "rcs_dbsm")
        + each("ni", "normalised innovation", EXTRA, unitless, "innovation", "innovation_covariance")
        + each("rz", "residual from the fitted orbit", EXTRA, measured, "fit_residual")
    )
    return {row.metric.name: row for row in rows}


_DEFINITIONS = {sensor: _definitions(sensor) for sensor in CHANNELS}
_ROWS = _DEFINITIONS["phased_array"]
TABLE_1 = tuple(row.metric for row in _ROWS.values() if row.metric.group != EXTRA and row.channel < 4)
EXTRAS = tuple(row.metric for row in _ROWS.values() if row.metric.group == EXTRA)
RADAR_METRICS = tuple(_ROWS)


def is_radar_data(names: Collection[str], sensor: Sensor | None) -> bool:
    """Whether metrics are a radar's. One or two names as short as "tp" may mean something else."""
    return sensor is not None or "RCS" in names or sum(name in names for name in RADAR_METRICS) >= 3


def check_extra_name(name: object) -> None:
    """Refuse what cannot name a further metric in every format, or could be taken for one of ours."""
    if not (isinstance(name, str) and re.fullmatch(r"[A-Za-z]\w{0,62}", name, re.ASCII)):
        raise InputError(
            f"an extra cannot be called {name!r}; use letters, digits and underscores, as in range_bias_m"
        )
    if name.casefold() in {"time", "run", *map(str.casefold, _ROWS)}:
        raise InputError(f"an extra cannot be called {name!r}, which is taken; try own_{name}")


def describe(name: str, sensor: Sensor | None = None) -> Metric | None:
    """A metric's title and group for this kind of radar; None if it is not a radar metric."""
    row = _DEFINITIONS[sensor or "phased_array"].get(name)
    return row.metric if row else None


def availability(
    shapes: Mapping[str, tuple[int, ...]], sensor: Sensor, withheld: Mapping[str, str]
) -> tuple[dict[str, str], dict[str, str]]:
    """The units of the metrics that parts of these shapes give, and why the rest of Table 1 is lacking."""
    units, reasons = {}, {}
    for name, row in _DEFINITIONS[sensor].items():
        lacking = [need for need in row.needs if need not in shapes]
        measured = all(shapes[need][-1] >= row.channel for need in {*row.needs} & {*BY_CHANNEL} & {*shapes})
        if name in withheld:
            reasons[name] = withheld[name]
        elif measured and not lacking:
            units[name] = row.unit
        elif row.metric.group != EXTRA and row.channel < 4:
            reasons[name] = "no " + " or ".join(lacking) if lacking else NOT_MEASURED
    return units, reasons


def empty_components(names: Collection[str], filled: Collection[str]) -> dict[str, str]:
    """The numbered metrics that have no value although others of their kind have, each with the reason."""
    kinds = {name[:-1] for name in filled if name[-1].isdigit()}
    return {
        name: NOT_MEASURED if _ROWS[name].channel else "the track has no such component"
        for name in names
        if name not in filled and name[:-1] in kinds
    }


def channels_measured(names: Collection[str], unavailable: Mapping[str, str]) -> set[int]:
    """The channels, from 1, that a radar with these metrics has. The first three count unless denied."""
    denied = {
        _ROWS[name].channel for name, why in unavailable.items() if why == NOT_MEASURED and name in _ROWS
    }
    return {1, 2, 3} - denied | {_ROWS[name].channel for name in names if name in _ROWS} - {0}


def is_sigma(name: str) -> bool:
    """Whether a metric is an uncertainty that the radar or its tracker reports."""
    return name in _ROWS and name.startswith(("tp", "tv", "sx", "sz"))


def follows(name: str) -> Follows:
    """What a metric is an exact function of, given the echoes: the geometry, the steps too, or neither."""
    needs = _ROWS[name].needs if name in _ROWS else ()
    if "covariance" in needs and "truth" not in needs:
        return "steps"
    return "geometry" if needs in (("snr_db",), ("measurement_sigma",)) else "nothing"


def has_truth(names: Collection[str]) -> bool:
    """Whether any of these metrics is an error from the true state."""
    return any(name in _ROWS and "truth" in _ROWS[name].needs for name in names)
