"""One pass as a real radar recorded it, whatever the file's format."""

import hashlib
from collections.abc import Collection
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from radar_sim.truth.flights.true_positions import TruePositions
from validation.arrays import Flags, Floats
from validation.series.channels import Sensor, channels_of

LONGEST_HOLE = 10  # scans: a longer one between rows is a break in the record
HOLES_AS_MISSES = (
    f"No row is blank, so each hole of up to {LONGEST_HOLE} scans between the rows counts as missed "
    "detections."
)


@dataclass(frozen=True)
class RecordedPass:
    """Detections in time order and SI units. Range and each angle are there for all or for none."""

    source: str  # the file, for messages
    sensor: Sensor  # "phased_array" for range, u, v; "dish" for range, azimuth, elevation or range alone
    epoch: datetime | None  # the UTC instant at which `time` is zero; None if the file gives plain seconds
    time: Floats  # (times,), s, strictly increasing: when the pulse was at the target, as far as is known
    measurement: Floats  # (times, 3 or 4): one-way range, u and v or two angles, and any range rate; or NaN
    snr_db: Floats | None = None  # (times,); NaN where not recorded
    rcs_dbsm: Floats | None = None  # (times,); NaN where not recorded
    target: str | None = None  # the object's name or designator, if the file gives it
    warnings: tuple[str, ...] = ()  # what was left out or assumed in reading
    missed_s: Floats = field(
        default_factory=lambda: np.empty(0)
    )  # the scans that are listed without a detection
    truth: TruePositions | None = None  # from the pass's own columns
    lost_lock_s: tuple[tuple[float, float], ...] = ()  # the stretches that the file marks

    @property
    def columns(self) -> list[int]:
        """The channels that were measured, by their place in a measurement."""
        return np.flatnonzero(~np.isnan(self.measurement).all(axis=0)).tolist()

    @property
    def channel_names(self) -> list[str]:
        """The names of those channels."""
        return [list(channels_of(self.sensor))[column] for column in self.columns]

    @property
    def locates(self) -> bool:
        """Whether it has range and both angles, as an orbit fit and a tracker need."""
        return self.columns[:3] == [0, 1, 2]

    @property
    def remarks(self) -> str:
        """The reader's warnings as the end of an error, since they may say why samples are lacking."""
        return "".join(f". Warning: {text.rstrip('.')}" for text in self.warnings)

    @property
    def digest(self) -> str:
        """A hash of the first channel, rounded. It outlasts a change of file name, layout or units."""
        first = self.columns[0]
        steps = np.nan_to_num(self.measurement[:, first]) * (1e6 if first in (1, 2) else 100)
        rounded = np.round(steps + 0.123).astype("<i8")  # keeps clear of halves
        return f"sha256:{hashlib.sha256(rounded.tobytes()).hexdigest()}"

    def rows(self, keep: Flags) -> "RecordedPass":
        """The pass with only these detections."""
        snr_db, rcs_dbsm = (None if part is None else part[keep] for part in (self.snr_db, self.rcs_dbsm))
        return replace(
            self, time=self.time[keep], measurement=self.measurement[keep], snr_db=snr_db, rcs_dbsm=rcs_dbsm
        )

    def with_holes_as_misses(self) -> "RecordedPass | None":
        """The pass with each short hole in a steady rhythm as missed scans; None without a rhythm."""
        steps = np.diff(self.time)
        if steps.size < 2:
            return None
        whole = np.round(ratios := steps / np.quantile(steps, 0.25))
        is_schedule = whole.max() > 1 and any(
            (whole[p:] == whole[:-p]).all() for p in range(2, min(7, steps.size // 3))
        )
        if is_schedule or np.mean(np.abs(ratios - whole) < 0.1 * whole) < 0.95:
            return None
        holes = np.flatnonzero((whole > 1) & (whole <= LONGEST_HOLE + 1))
        missed = [np.linspace(self.time[i], self.time[i + 1], int(whole[i]) + 1)[1:-1] for i in holes]
        return replace(self, missed_s=np.concatenate([[], *missed]))

    def with_rows_for_misses(self) -> "RecordedPass":
        """The pass with a row of NaN at each missed scan."""
        before = np.searchsorted(self.time, self.missed_s)
        snr_db, rcs_dbsm = (
            None if p is None else np.insert(p, before, np.nan) for p in (self.snr_db, self.rcs_dbsm)
        )
        time, measurement = (
            np.insert(self.time, before, self.missed_s),
            np.insert(self.measurement, before, np.nan, axis=0),
        )
        return replace(self, time=time, measurement=measurement, snr_db=snr_db, rcs_dbsm=rcs_dbsm)

    def with_columns(self, columns: Collection[int]) -> "RecordedPass":
        """The pass with only these of its channels."""
        kept = np.where(
            np.isin(np.arange(self.measurement.shape[1]), list(columns)), self.measurement, np.nan
        )
        return replace(self, measurement=kept if 3 in columns else kept[:, :3])
