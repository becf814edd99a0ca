"""One pass as a real radar recorded it, whatever the file's format."""

import hashlib
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from validation.arrays import Floats
from validation.series.channels import Sensor


@dataclass(frozen=True)
class RecordedPass:
    """Detections in time order and SI units. Each has a range; angles are there for all or for none."""

    source: str  # the file, for messages
    sensor: Sensor  # "phased_array" for range, u, v; "dish" for range, azimuth, elevation or range alone
    epoch: datetime | None  # the UTC instant at which `time` is zero; None if the file gives plain seconds
    time: Floats  # (times,), s, strictly increasing: when the pulse was at the target, as far as is known
    measurement: Floats  # (times, 3): one-way range in m, then u and v, or angles in rad, or NaN
    snr_db: Floats | None = None  # (times,); NaN where not recorded
    rcs_dbsm: Floats | None = None  # (times,); NaN where not recorded
    target: str | None = None  # the object's name or designator, if the file gives it
    warnings: tuple[str, ...] = ()  # what was left out or assumed in reading

    @property
    def range_only(self) -> bool:
        """Whether the record has no angles."""
        return bool(np.isnan(self.measurement[:, 1:]).all())

    @property
    def remarks(self) -> str:
        """The reader's warnings as the end of an error, since they may say why samples are lacking."""
        return "".join(f". Warning: {text.rstrip('.')}" for text in self.warnings)

    @property
    def digest(self) -> str:
        """A hash of the ranges to the centimetre. It outlasts a change of file name, layout or units."""
        centimetres = np.round(self.measurement[:, 0] * 100 + 0.123).astype("<i8")  # keeps clear of halves
        return f"sha256:{hashlib.sha256(centimetres.tobytes()).hexdigest()}"
