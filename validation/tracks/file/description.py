"""What a track or series file says about itself, in the attributes at its top."""

import json
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from validation.errors import InputError
from validation.files.hdf5 import attribute
from validation.series.channels import CHANNELS, Sensor
from validation.series.times import times_of

_NOT_PROVENANCE = ("format", "format_version", "sensor", "frame", "epoch", "unavailable", "warnings", "job")


@dataclass(frozen=True)
class Description:
    """Everything but the values."""

    sensor: Sensor | None = None
    epoch: str | None = None
    unavailable: Mapping[str, str] = field(default_factory=dict)  # metric -> why it must not be scored
    warnings: tuple[str, ...] = ()
    provenance: Mapping[str, Any] = field(default_factory=dict)  # scenario, seed, engine, tracker, versions

    def write(self, file: Any, **identity: object) -> None:
        """Store text and numbers as they are, and any other JSON value as JSON text."""
        own = {
            "sensor": self.sensor,
            "epoch": self.epoch,
            "unavailable": dict(self.unavailable) or None,
            "warnings": list(self.warnings) or None,
        }
        for name, value in {**self.provenance, **own, **identity}.items():
            if isinstance(value, str):
                file.attrs[name] = value.encode("utf-8", "replace").decode().replace("\0", "")
            elif isinstance(value, float | np.number) or (type(value) is int and abs(value) < 2**63):
                file.attrs[name] = value
            elif value is not None:
                file.attrs[name] = json.dumps(value, default=str)


def describe_file(file: Any) -> Description:
    """The description of an open HDF5 file."""
    stored = {name: _decoded(attribute(file, name)) for name in file.attrs}
    unavailable, warnings = stored.get("unavailable") or {}, stored.get("warnings") or []
    if not isinstance(unavailable, dict):
        raise InputError(
            f'{file.filename}: the unavailable attribute must be JSON, like {{"SNR": "not recorded"}}'
        )
    epoch = stored.get("epoch")
    return Description(
        sensor_named(stored.get("sensor"), file.filename),
        times_of([str(epoch)], f"{file.filename}: the epoch attribute").epoch if epoch else None,
        {name: str(why) for name, why in unavailable.items()},
        tuple(map(str, warnings if isinstance(warnings, list) else [warnings])),
        {name: value for name, value in stored.items() if name not in _NOT_PROVENANCE},
    )


def _decoded(value: Any) -> Any:
    if isinstance(value, str) and (value.startswith(("{", "[")) or value in ("true", "false")):
        try:
            return json.loads(json.dumps(json.loads(value), allow_nan=False))
        except (ValueError, RecursionError):
            return value
    return value


def sensor_named(declared: object, path: str) -> Sensor | None:
    """The kind of radar that a file names, in any spelling."""
    for sensor in CHANNELS:
        if str(declared).strip().lower().replace("-", "_").replace(" ", "_") == sensor:
            return sensor
    if declared is not None:
        raise InputError(f"{path}: the sensor attribute is {declared!r}; write {' or '.join(CHANNELS)}")
    return None
