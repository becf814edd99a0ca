"""The validation metrics of TR-1134, Table 1, and our extras, computed from tracks."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from validation.arrays import Flags, Floats
from validation.channels import CHANNEL_UNITS, CHANNELS, Sensor
from validation.coordinates import sensor_state, state_jacobian
from validation.errors import InputError
from validation.quadratic_forms import normalised_square, rows_of, variance_along
from validation.series import Series
from validation.tracks import PART_SHAPES, Tracks

MACRO, MICRO, FRONT_END = "Macro tracker output", "Micro tracker output", "Radar front end"
EXTRA = "Extras"

# The working arrays of this many steps stay in the processor's cache.
_STEPS_AT_ONCE = 4096


class Metric(NamedTuple):
    """A metric's code name, its title for a phased array, and its group on the scorecard."""

    name: str
    title: str
    group: str


class _Definition(NamedTuple):
    metric: Metric
    unit: str
    needs: tuple[str, ...]


def _definitions(sensor: Sensor) -> dict[str, _Definition]:
    measured = list(zip(("Range", *CHANNELS[sensor][1:]), CHANNEL_UNITS[sensor], strict=True))
    measured = [(name.capitalize() if len(name) > 1 else name, unit) for name, unit in measured]
    estimated = measured + [(f"{name} rate", f"{unit}/s") for name, unit in measured]
    unitless = [(name, "1") for name, _ in measured]

    def one(name: str, title: str, group: str, unit: str, *needs: str) -> list[_Definition]:
        return [_Definition(Metric(name, title, group), unit, needs)]

    def each(
        stem: str, title: str, group: str, axes: list[tuple[str, str]], *needs: str
    ) -> list[_Definition]:
        return [
            _Definition(Metric(f"{stem}{number}", f"{axis} {title}", group), unit, needs)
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
TABLE_1 = tuple(row.metric for row in _DEFINITIONS["phased_array"].values() if row.metric.group != EXTRA)
EXTRAS = tuple(row.metric for row in _DEFINITIONS["phased_array"].values() if row.metric.group == EXTRA)


def describe(name: str, sensor: Sensor | None = None) -> Metric | None:
    """A metric's title and group for this kind of radar; None if it is not a radar metric."""
    row = _DEFINITIONS[sensor or "phased_array"].get(name)
    return row.metric if row else None


def availability(
    parts: Collection[str], sensor: Sensor, withheld: Mapping[str, str]
) -> tuple[dict[str, str], dict[str, str]]:
    """The units of the metrics that these parts give, and why each other one of Table 1 is lacking."""
    units, reasons = {}, {}
    for name, row in _DEFINITIONS[sensor].items():
        lacking = [need for need in row.needs if need not in parts]
        if name in withheld:
            reasons[name] = withheld[name]
        elif not lacking:
            units[name] = row.unit
        elif row.metric.group != EXTRA:
            reasons[name] = "no " + " or ".join(lacking)
    return units, reasons


def has_truth(names: Collection[str]) -> bool:
    """Whether any of these metrics is an error from the true state."""
    rows = _DEFINITIONS["phased_array"]
    return any(name in rows and "truth" in rows[name].needs for name in names)


@dataclass
class Faults:
    """The steps at which a metric could not be computed although its inputs were there."""

    found: dict[str, tuple[int, int, float]] = field(default_factory=dict)  # count, first run, first time

    def add(self, fault: str, count: int, run: int, time: float) -> None:
        """Count `count` more steps with this fault, the first of them at `run` and `time`."""
        before, run, time = self.found.get(fault, (0, run, time))
        self.found[fault] = (before + count, run, time)

    def warnings(self) -> tuple[str, ...]:
        """One sentence for each kind of fault."""
        return tuple(
            f"{fault} at {count:,} step{'s' * (count > 1)}, first in run {run} at {time:g} s; "
            "the metrics that need it count as missing there."
            for fault, (count, run, time) in self.found.items()
        )


def series_of(
    tracks: Tracks,
    *,
    epoch: str | None = None,
    source: Mapping[str, Any] | None = None,
    unavailable: Mapping[str, str] | None = None,
) -> Series:
    """Every metric that the parts of `tracks` allow, extras included; the rest are listed as unavailable.

    `unavailable` withholds metrics that would mean nothing, each with its reason. A step whose covariance
    is not positive definite counts as missing in the metrics that use it, with a warning.
    """
    faults = Faults()
    metrics = metrics_of(tracks, faults)
    units, reasons = availability(tracks.parts, tracks.sensor, unavailable or {})
    return Series(
        time=tracks.time,
        metrics={name: metrics[name] for name in units},
        units=units,
        epoch=epoch,
        sensor=tracks.sensor,
        unavailable=reasons,
        warnings=faults.warnings(),
        source=source or {},
    )


def metrics_of(tracks: Tracks, faults: Faults, first_run: int = 0) -> dict[str, Floats]:
    """The metrics (runs, times) of a piece of an ensemble that starts at `first_run`."""
    parts, n_runs, n_times = tracks.parts, tracks.n_runs, len(tracks.time)
    for name, part in parts.items():
        _check_part(name, part, tracks, first_run)
    metrics = {name: np.empty((n_runs, n_times)) for name in availability(parts, tracks.sensor, {})[0]}
    for runs, times in _blocks(n_runs, n_times):
        block = {
            name: _components(part[runs if len(part) > 1 else slice(1), times])
            for name, part in parts.items()
        }
        with np.errstate(all="ignore"):
            values, flawed = _compute(block, tracks.sensor)
        overflow: Flags = np.zeros((1, 1), dtype=bool)
        for name, value in values.items():
            target = metrics[name][runs, times]
            target[...] = value
            if (infinite := np.isinf(target)).any():
                target[infinite], overflow = np.nan, overflow | infinite
        for fault, where in {**flawed, "The state is at the radar or too large to use": overflow}.items():
            if where.any():
                run, step = np.argwhere(where)[0]
                faults.add(
                    fault, int(where.sum()), first_run + runs.start + int(run), tracks.time[times][step]
                )
    return metrics


def _check_part(name: str, part: Floats, tracks: Tracks, first_run: int) -> None:
    shape = (tracks.n_runs, len(tracks.time), *PART_SHAPES[name])
    if part.shape != shape and (name, part.shape) != ("truth", (1, *shape[1:])):
        raise InputError(f"{name} has shape {part.shape}; it should be {shape}")
    if np.isinf(part).any():
        run, step = np.argwhere(np.isinf(part))[0][:2]
        place = f"run {first_run + run} at {tracks.time[step]:g} s"
        raise InputError(f"{name} is infinite in {place}; write NaN for a missing value")


def _blocks(n_runs: int, n_times: int) -> Iterator[tuple[slice, slice]]:
    runs_at_once = max(1, _STEPS_AT_ONCE // max(n_times, 1))
    for run in range(0, n_runs, runs_at_once):
        for step in range(0, n_times, 2 * _STEPS_AT_ONCE):
            yield slice(run, run + runs_at_once), slice(step, step + 2 * _STEPS_AT_ONCE)


def _components(part: Floats) -> list[Floats]:
    return [part] if part.ndim == 2 else list(np.ascontiguousarray(part.transpose(2, 0, 1), dtype=np.float64))


def _numbered(stem: str, components: list[Floats]) -> dict[str, Floats]:
    return {f"{stem}{number}": component for number, component in enumerate(components, 1)}


def _length(vector: list[Floats]) -> Floats:
    return np.sqrt(vector[0] ** 2 + vector[1] ** 2 + vector[2] ** 2)


def _errors(estimate: list[Floats], truth: list[Floats], sensor: Sensor) -> list[Floats]:
    errors = [estimated - true for estimated, true in zip(estimate, truth, strict=False)]
    if sensor == "dish":
        errors[1] -= 2 * np.pi * np.round(errors[1] / (2 * np.pi))
    return errors


def _sensor_sigmas(state: list[Floats], covariance: list[list[Floats]], sensor: Sensor) -> list[Floats]:
    """Items 13 to 18: the root of the diagonal of J P J', with the full Jacobian taken at the estimate."""
    rows, rates = state_jacobian(state, sensor)
    gradients = rows + [rate + row for rate, row in zip(rates, rows, strict=True)]
    return [np.sqrt(variance_along(gradient, covariance)) for gradient in gradients]


def _compute(part: dict[str, list[Floats]], sensor: Sensor) -> tuple[dict[str, Floats], dict[str, Any]]:
    """The metrics of one block, and where each fault was met."""
    values: dict[str, Floats] = {}
    flawed = {}

    def keep_if_definite(matrix: str, pivot: Floats, found: dict[str, Floats]) -> None:
        flawed[f"The {matrix} is not positive definite"] = bad = pivot <= 0
        values.update(
            {name: np.where(bad, np.nan, value) for name, value in found.items()} if bad.any() else found
        )

    truth, state = part.get("truth"), part.get("state")
    seen = sensor_state(truth, sensor) if truth else None
    error = None
    if truth and seen and state:
        error = [estimated - true for estimated, true in zip(state, truth, strict=True)]
        values |= {"pe": _length(error[:3]), "ve": _length(error[3:])}  # Eq. 13
        values |= _numbered("dx", _errors(sensor_state(state, sensor), seen, sensor))
    if "covariance" in part:
        p = rows_of(part["covariance"])
        found = {"tp": np.sqrt(p[0][0] + p[1][1] + p[2][2]), "tv": np.sqrt(p[3][3] + p[4][4] + p[5][5])}
        nees, pivot = normalised_square(error or p[0], p)  # Eq. 14; without truth only the pivot is wanted
        found |= {"NEES": nees} if error else {}
        found |= _numbered("sx", _sensor_sigmas(state, p, sensor)) if state else {}
        keep_if_definite("state covariance", pivot, found)
    if "innovation" in part and "innovation_covariance" in part:
        innovation, s = part["innovation"], rows_of(part["innovation_covariance"])
        nis, pivot = normalised_square(innovation, s)  # Eq. 15
        found = {"NIS": nis} | _numbered("ni", [innovation[i] / np.sqrt(s[i][i]) for i in range(3)])
        keep_if_definite("innovation covariance", pivot, found)
    if seen and "measurement" in part:
        values |= _numbered("dz", _errors(part["measurement"], seen, sensor))
    values |= _numbered("sz", part.get("measurement_sigma", [])) | _numbered(
        "rz", part.get("fit_residual", [])
    )
    values |= {name: part[key][0] for name, key in (("SNR", "snr_db"), ("RCS", "rcs_dbsm")) if key in part}
    return values, flawed
