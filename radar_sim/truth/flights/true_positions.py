"""A table of where any target was: beside a pass, in `true_...` columns, or in a file of its own."""

from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

import numpy as np

from radar_sim.orbits.frames import frame_named
from radar_sim.orbits.table_columns import time_tags, unused_columns
from radar_sim.orbits.time_systems import seconds_since, tai_of, utc_of
from validation import InputError
from validation.arrays import Floats
from validation.logs import values
from validation.logs.earth import WGS84_RADIUS_M, Site
from validation.logs.map.fields import STATE_PLACES, UNITS, UNKNOWN, Account, LogMap, Source
from validation.logs.map.recognition import take_truth
from validation.logs.truth.joining import height_doubts
from validation.logs.truth.trajectory import Trajectory
from validation.tables.table import Column, Table, read_table

_INSIDE_THE_EARTH_M = 6_330e3
_SPACE_M = 100e3


@dataclass(frozen=True)
class TruePositions:
    """Geodetic, Earth-fixed or local positions, with or without velocities."""

    table: Table
    sources: dict[str, Source]
    axes: str  # of x, y and z
    epoch: datetime | None
    time_s: Floats
    is_beside_pass: bool

    @classmethod
    def beside_a_pass(cls, table: Table, epoch: datetime | None, time_s: Floats) -> "TruePositions | None":
        """From the columns of a pass that are marked as true, if it has any."""
        found = _recognised(table, marked=True)
        return found and cls(table, *found, epoch, time_s, is_beside_pass=True)

    @classmethod
    def in_table(cls, table: Table) -> "TruePositions | None":
        """From a table of their own, if it holds positions."""
        if found := _recognised(table, marked=False):
            origin, time_s = time_tags(table)
            return cls(
                table, *found, None if origin is None else utc_of(origin), time_s, is_beside_pass=False
            )
        return None

    @property
    def source(self) -> str:
        """The file."""
        return self.table.origin.source

    @property
    def columns(self) -> list[Column]:
        """The columns that are read, other than the time."""
        return [values.column_of(self.table, source.column) for source in self.sources.values()]

    @property
    def is_orbit(self) -> bool:
        """Whether these are whole Earth-centred states in space, which an orbit's own reader takes."""
        states = values.vector(self.table, self.sources, STATE_PLACES, 6)
        in_space = np.linalg.norm(states[:, :3], axis=1) > WGS84_RADIUS_M + _SPACE_M
        return self.axes == "ecef" and len(self.sources) == 6 and "x" in self.sources and bool(in_space.any())

    @property
    def remarks(self) -> list[str]:
        """What is assumed or left out."""
        found = (
            []
            if self.is_beside_pass
            else [
                *self.table.warnings,
                *unused_columns(self.table, [*self.columns, self.table.find("frame")]),
            ]
        )
        if "x" in self.sources and self.axes == "radar":
            found.append("The truth's x, y and z are taken as east, north and up from the antenna.")
        found += height_doubts(self.sources)
        return found if self.is_beside_pass else [f"{self.source}: {text}" for text in found]

    def trajectory(self, site: Site) -> Trajectory:
        """The states east, north and up from the antenna, at the table's own times."""
        states = values.states(self.table, self.sources, self.axes, LogMap(site=site))[0]
        return Trajectory.of(self.time_s, states, self.table.origin)

    def east_north_up(
        self, site: Site, epoch: datetime | None, time_s: Floats
    ) -> tuple[Floats, tuple[float, float]]:
        """States (times, 6) from the antenna, and their `Trajectory.doubt`. They are NaN where not known."""
        if epoch and self.epoch:
            time_s = time_s + seconds_since(tai_of(epoch), tai_of(self.epoch))
        elif dated := epoch or self.epoch:
            if (self.time_s if epoch else time_s).min() < values.UNIX_FROM_S:
                has, lacks = ("seconds", "dates") if epoch else ("dates", "seconds")
                raise InputError(f"{self.source}: gives its times as {has}, but the pass has {lacks}")
            time_s = time_s + dated.timestamp() * (1 if epoch else -1)
        path = self.trajectory(site)
        position_m, speed_m_s = path.doubt(time_s)
        if not self.is_beside_pass:
            return path.at(time_s), (position_m, speed_m_s)
        blank = np.isin(time_s, np.setdiff1d(self.time_s, path.time))
        return np.where(blank[:, None], np.nan, path.across_gaps(time_s)), (
            np.nan,
            np.nan if path.has_velocities else speed_m_s,
        )


def is_earth_fixed(table: Table, frame: str | None = None) -> bool:
    """Whether neither the user nor a column of the table names a frame that does not turn with the Earth."""
    column = table.find("frame", "ref_frame")
    frames = {name.upper() for name in (*filter(None, [frame]), *(column.texts() if column else ()))}
    return all(name == "ENU" or frame_named(name, table.origin.source) == "ITRF" for name in frames)


def read_positions(path: Path) -> TruePositions:
    """A file that must be a table of positions."""
    table = read_table(path, None)
    if not is_earth_fixed(table):
        raise InputError(f"{path}: its frame is inertial; give it as target.orbit_file")
    if positions := TruePositions.in_table(table):
        return positions
    raise InputError(
        f"{path}: has no positions. Name the columns time_s and lat_deg, lon_deg, height_m; or east_m, "
        f"north_m, up_m; or x_m, y_m, z_m. It has {table.headers}"
    )


def _recognised(table: Table, *, marked: bool) -> tuple[dict[str, Source], str] | None:
    log_map, account = (
        LogMap(site=(0.0, 0.0, 0.0)),
        Account(),
    )  # with a site, latitude and longitude come first
    take_truth(table, log_map, account, marked=marked)
    if not (sources := log_map.vectors.get("truth")):
        return None
    if account.questions:
        raise InputError(f"{table.origin.source}: the truth is not clear. {account.questions[0]}")
    for field, source in sources.items():
        if source.unit == UNKNOWN:
            usual = "deg" if "deg" in UNITS[field] else next(iter(UNITS[field]))
            raise InputError(
                f"{table.origin.source}: the column {source.column!r} does not say its unit; name it like "
                f"'{source.column} ({usual})', with one of {', '.join(UNITS[field])}"
            )
    radius_m = np.linalg.norm(values.vector(table, sources, STATE_PLACES, 6)[:, :3], axis=1)
    from_centre = "x" in sources and bool((radius_m > _INSIDE_THE_EARTH_M).any())
    return sources, log_map.axes.get("truth", "ecef" if from_centre else "radar")
