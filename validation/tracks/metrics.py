"""Computing the metrics of TR-1134's Table 1, and our extras, from tracks."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import combinations_with_replacement
from typing import Any

import numpy as np

from validation.arrays import Flags, Floats
from validation.errors import InputError
from validation.series.channels import Sensor
from validation.tracks.coordinates import component_differences, sensor_state, state_jacobian
from validation.tracks.quadratic_forms import Rows, normalised_square, rows_of, variance_along
from validation.tracks.table_1 import availability, check_extra_name
from validation.tracks.tracks import Tracks, packed_size, step_shapes
from validation.wording import counted

# The working arrays of this many steps stay in the processor's cache.
_STEPS_AT_ONCE = 4096
_VERTICAL = (2, 5)  # the components that a track in the plane lacks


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
            f"{fault} at {counted(count, 'step')}, first in run {run} at {time:g} s; "
            "the metrics that need it count as missing there."
            for fault, (count, run, time) in self.found.items()
        )


def error_size(error: Sequence[Floats]) -> Floats:
    """Eq. 13: the total position or velocity error, from the three components of estimate less truth."""
    return np.sqrt(error[0] ** 2 + error[1] ** 2 + error[2] ** 2)


def nees(error: Sequence[Floats], covariance: Sequence[Floats]) -> tuple[Floats, Flags]:
    """Eq. 14: the normalised estimation error squared, and where the packed P is not positive definite."""
    return normalised_square(error, rows_of(covariance))


def nis(innovation: Sequence[Floats], covariance: Sequence[Floats]) -> tuple[Floats, Flags]:
    """Eq. 15: the normalised innovation squared, and where the packed H P H' + R is not positive definite."""
    return normalised_square(innovation, rows_of(covariance))


def metrics_of(tracks: Tracks, faults: Faults, first_run: int = 0) -> dict[str, Floats]:
    """The metrics (runs, times) of a piece of an ensemble that starts at `first_run`."""
    parts, n_runs, n_times = tracks.parts, tracks.n_runs, len(tracks.time)
    for name in tracks.extras:
        check_extra_name(name)
    for name, part in parts.items():
        _check_part(name, part, tracks, first_run)
    metrics = {
        name: np.empty((n_runs, n_times)) for name in availability(tracks.shapes, tracks.sensor, {})[0]
    }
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
    return metrics | {name: np.array(values, np.float64) for name, values in tracks.extras.items()}


def _check_part(name: str, part: Floats, tracks: Tracks, first_run: int) -> None:
    allowed = step_shapes(name)
    if name == "innovation_covariance" and tracks.innovation is not None:
        allowed = [(packed_size(tracks.innovation.shape[-1]),)]
    shape = (tracks.n_runs, len(tracks.time), *(part.shape[2:] if part.shape[2:] in allowed else allowed[0]))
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


def _sensor_sigmas(state: list[Floats], covariance: Rows, sensor: Sensor) -> list[Floats]:
    """Items 13 to 18: the root of the diagonal of J P J', with the full Jacobian taken at the estimate."""
    rows, rates = state_jacobian(state, sensor)
    gradients = rows + [rate + row for rate, row in zip(rates, rows, strict=True)]
    return [np.sqrt(variance_along(gradient, covariance)) for gradient in gradients]


def _zeroed(vector: list[Floats], absent: dict[int, Flags]) -> list[Floats]:
    return [np.where(absent[i], 0.0, one) if i in absent else one for i, one in enumerate(vector)]


def _decoupled(covariance: list[Floats], absent: dict[int, Flags]) -> list[Floats]:
    """A packed matrix in which absent components, once `_zeroed`, add nothing to a trace or a square."""
    places = zip(combinations_with_replacement(range(len(rows_of(covariance))), 2), covariance, strict=True)
    return [
        np.where(absent.get(i, False) | absent.get(j, False), 1e-100 * (i == j), one)
        for (i, j), one in places
    ]


def _compute(part: dict[str, list[Floats]], sensor: Sensor) -> tuple[dict[str, Floats], dict[str, Any]]:
    """The metrics of one block, and where each fault was met."""
    values: dict[str, Floats] = {}
    flawed = {}

    def keep_if_definite(matrix: str, bad: Flags, found: dict[str, Floats]) -> None:
        flawed[f"The {matrix} is not positive definite"] = bad
        values.update(
            {name: np.where(bad, np.nan, value) for name, value in found.items()} if bad.any() else found
        )

    truth, state, covariance = part.get("truth"), part.get("state"), part.get("covariance")
    seen = sensor_state(truth, sensor) if truth else None
    if seen and (measured := part.get("measurement")):
        values |= _numbered("dz", component_differences(measured, seen[: len(measured)], sensor))
    flat = np.isnan(state[2]) & ~np.isnan(state[0]) if state and sensor == "dish" else np.zeros(1, dtype=bool)
    if state and flat.any():
        vertical = dict.fromkeys(_VERTICAL, flat)
        state, truth = _zeroed(state, vertical), truth and _zeroed(truth, vertical)
        covariance, seen = (
            covariance and _decoupled(covariance, vertical),
            truth and sensor_state(truth, sensor),
        )
    error = None
    if truth and seen and state:
        error = [estimated - true for estimated, true in zip(state, truth, strict=True)]
        values |= {"pe": error_size(error[:3]), "ve": error_size(error[3:])}
        values |= _numbered("dx", component_differences(sensor_state(state, sensor), seen, sensor))
    if covariance:
        p = rows_of(covariance)
        found = {"tp": np.sqrt(p[0][0] + p[1][1] + p[2][2]), "tv": np.sqrt(p[3][3] + p[4][4] + p[5][5])}
        square, indefinite = nees(error or p[0], covariance)  # without truth, only to check P
        found |= {"NEES": square} if error else {}
        found |= _numbered("sx", _sensor_sigmas(state, p, sensor)) if state else {}
        keep_if_definite("state covariance", indefinite, found)
    if flat.any():
        upward = (f"{kind}{index + 1}" for kind in ("dx", "sx") for index in _VERTICAL)
        values |= {name: np.where(flat, np.nan, values[name]) for name in upward if name in values}
    if (innovation := part.get("innovation")) and (spread := part.get("innovation_covariance")):
        s = rows_of(spread)
        found = _numbered("ni", [one / np.sqrt(s[i][i]) for i, one in enumerate(innovation)])
        absent = np.isnan(innovation)
        if (absent := absent & ~absent.all(axis=0)).any():
            unused = dict(enumerate(absent))
            innovation, spread = _zeroed(innovation, unused), _decoupled(spread, unused)
        found["NIS"], indefinite = nis(innovation, spread)
        keep_if_definite("innovation covariance", indefinite, found)
    values |= _numbered("sz", part.get("measurement_sigma", [])) | _numbered(
        "rz", part.get("fit_residual", [])
    )
    values |= {name: part[key][0] for name, key in (("SNR", "snr_db"), ("RCS", "rcs_dbsm")) if key in part}
    return values, flawed
