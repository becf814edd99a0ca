"""The map of a log: its sections, their fields, and the units that each field may have."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

from validation.logs.earth import Boresight, Site
from validation.series.channels import Sensor
from validation.series.units import SECONDS_IN

UNKNOWN = "?"

LENGTHS = {"m": 1.0, "km": 1e3, "ft": 0.3048, "nmi": 1852.0, "yd": 0.9144}
SPEEDS = {"m/s": 1.0, "km/s": 1e3, "ft/s": 0.3048, "kt": 1852 / 3600, "km/h": 1 / 3.6, "ft/min": 0.3048 / 60}
ANGLES = {"rad": 1.0, "deg": math.pi / 180, "mrad": 1e-3, "urad": 1e-6}
COSINES = {"sin": 1.0, "msin": 1e-3}

XYZ = ("x", "y", "z", "vx", "vy", "vz")
LOCAL = ("east", "north", "up", "v_east", "v_north", "v_up")
GEODETIC = ("latitude", "longitude", "height")
POLAR = ("range", "azimuth", "elevation")
AXES = ("radar", "enu", "ned", "ecef")  # of x, y and z

# Where each field goes in a state or in a measurement.
STATE_PLACES = {name: i for names in (XYZ, LOCAL, GEODETIC, POLAR) for i, name in enumerate(names)}
STATE_PLACES |= {"down": 2, "v_down": 5}
CHANNEL_PLACES = {"range": 0, "azimuth": 1, "elevation": 2, "u": 1, "v": 2, "range_rate": 3}

UNITS: dict[str, dict[str, float]] = {
    **{name: LENGTHS if place < 3 else SPEEDS for name, place in STATE_PLACES.items()},
    **dict.fromkeys(("latitude", "longitude", "azimuth", "elevation"), ANGLES),
    "u": COSINES,
    "v": COSINES,
    "range_rate": SPEEDS,
    "snr": {"dB": 1.0, "ratio": 1.0},
    "rcs": {"dBsm": 1.0, "m2": 1.0},
    "time": SECONDS_IN | {"date": 1.0},
}

_CARTESIAN = (*XYZ, *LOCAL, "down", "v_down")
FIELDS: dict[str, tuple[str, ...]] = {
    "state": (*_CARTESIAN, *GEODETIC),
    "state_sigma": _CARTESIAN,
    "covariance": _CARTESIAN,
    "measurement": tuple(CHANNEL_PLACES),
    "measurement_sigma": tuple(CHANNEL_PLACES),
    "measurement_variance": tuple(CHANNEL_PLACES),
    "innovation": tuple(CHANNEL_PLACES),
    "innovation_covariance": tuple(CHANNEL_PLACES),
    "signal": ("snr", "rcs"),
    "truth": tuple(STATE_PLACES),
}
"""The sections, in the order of the map's file."""


class Source(NamedTuple):
    """A column, and its unit. A variance has the square of that unit."""

    column: str
    unit: str = UNKNOWN


@dataclass
class Matrix:
    """The columns of a symmetric matrix. An empty name stands for a row or an entry that is not used."""

    order: list[str]
    units: list[str]
    columns: list[list[str]]


@dataclass
class LogMap:
    """All that says how to read one kind of log and its truth."""

    sensor: Sensor = "dish"
    site: Site | None = None
    boresight: Boresight | None = None
    time: Source = Source(UNKNOWN)  # noqa: RUF009 - a tuple cannot change
    run: str = ""
    truth_time: Source | None = None  # of a truth in a table of its own
    vectors: dict[str, dict[str, Source]] = field(default_factory=dict)
    matrices: dict[str, Matrix] = field(default_factory=dict)
    axes: dict[str, str] = field(default_factory=dict)  # of the state and the truth

    def columns(self, *, of_truth_table: bool = False) -> set[str]:
        """The columns that are read from the log, or from the truth's own table."""
        own = {"truth"} if self.truth_time else set()
        sections = own if of_truth_table else self.vectors.keys() - own
        used = {one.column for name in sections for one in self.vectors.get(name, {}).values()}
        if of_truth_table:
            return used
        return used | {name for one in self.matrices.values() for row in one.columns for name in row if name}


@dataclass
class Account:
    """What the names of the columns left open."""

    told: list[str] = field(default_factory=list)  # by the values
    assumed: list[str] = field(default_factory=list)
    questions: list[str] = field(default_factory=list)
    numbered: dict[str, list[Source]] = field(default_factory=dict)  # sections whose order is not yet known
    orders: dict[str, list[str]] = field(default_factory=dict)  # of those that were numbered
