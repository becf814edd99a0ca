"""Where a radar stands on the rotating Earth and which way it faces."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from validation import InputError
from validation.arrays import Floats
from validation.series.channels import Sensor
from validation.tracks.coordinates import locate, measure

Site = tuple[float, float, float]
"""WGS-84 latitude and longitude in degrees, and height in metres."""
Boresight = tuple[float, float]
"""A face's azimuth and elevation in degrees."""

WGS84_RADIUS_M = 6_378_137.0
WGS84_FLATTENING = 1 / 298.257223563


@dataclass(frozen=True)
class Geometry:
    """The radar frame (see `validation.tracks.coordinates`) as it lies in the Earth-fixed frame."""

    sensor: Sensor
    site_ecef_m: Floats  # (3,)
    axes_ecef: Floats  # (3, 3): the rows are the radar frame's x, y and z

    @classmethod
    def dish(cls, latitude_deg: float, longitude_deg: float, height_m: float) -> "Geometry":
        """A dish at a WGS-84 site; its frame is east, north, up."""
        latitude, longitude = np.radians([latitude_deg, longitude_deg])
        east = np.array([-np.sin(longitude), np.cos(longitude), 0.0])
        up = np.array([np.cos(latitude) * east[1], -np.cos(latitude) * east[0], np.sin(latitude)])
        eccentricity2 = WGS84_FLATTENING * (2 - WGS84_FLATTENING)
        normal_m = WGS84_RADIUS_M / np.sqrt(1 - eccentricity2 * up[2] ** 2)
        site = (normal_m + height_m) * up - np.array([0.0, 0.0, normal_m * eccentricity2 * up[2]])
        return cls("dish", site, np.array([east, np.cross(up, east), up]))

    @classmethod
    def face(
        cls,
        latitude_deg: float,
        longitude_deg: float,
        height_m: float,
        azimuth_deg: float,
        elevation_deg: float,
    ) -> "Geometry":
        """A phased-array face with its boresight at the given angles: x is horizontal, y up the face."""
        local = cls.dish(latitude_deg, longitude_deg, height_m)
        azimuth, elevation = np.radians([azimuth_deg, elevation_deg])
        ahead = np.array([np.sin(azimuth), np.cos(azimuth), 0.0])
        boresight = np.cos(elevation) * ahead + np.array([0.0, 0.0, np.sin(elevation)])
        left = np.array([-ahead[1], ahead[0], 0.0])
        axes = np.array([left, np.cross(boresight, left), boresight])
        return cls("phased_array", local.site_ecef_m, axes @ local.axes_ecef)

    def from_ecef(self, state: Floats) -> Floats:
        """Earth-fixed states (..., 6) in the radar frame."""
        position, velocity = state[..., :3] - self.site_ecef_m, state[..., 3:]
        return np.concatenate([position @ self.axes_ecef.T, velocity @ self.axes_ecef.T], axis=-1)

    def to_ecef(self, state: Floats) -> Floats:
        """Radar-frame states (..., 6) in the Earth-fixed frame."""
        position, velocity = state[..., :3] @ self.axes_ecef, state[..., 3:] @ self.axes_ecef
        return np.concatenate([position + self.site_ecef_m, velocity], axis=-1)


def east_north_up(site: Site, states_ecef: Floats) -> Floats:
    """The positions (..., 3) of Earth-fixed states as seen from a site."""
    dish = Geometry.dish(*site)
    return (states_ecef[..., :3] - dish.site_ecef_m) @ dish.axes_ecef.T


def elevation_deg(site: Site, states_ecef: Floats) -> Floats:
    """How high Earth-fixed states stand above a site's horizon."""
    return np.degrees(measure(east_north_up(site, states_ecef), "dish")[..., 2])


def position_in(measurement: Floats, source: Geometry, target: Geometry) -> Floats:
    """Where measurements (..., 3) made in one frame put the target in another at the same site."""
    turn = target.axes_ecef @ source.axes_ecef.T
    position: Floats = np.einsum("ij,...j->...i", turn, locate(measurement, source.sensor))
    return position


def converted(measurement: Floats, source: Geometry, target: Geometry) -> Floats:
    """Measurements (..., 3) as another face or dish at the same site would give them."""
    if source.sensor == target.sensor and np.array_equal(source.axes_ecef, target.axes_ecef):
        return measurement
    return measure(position_in(measurement, source, target), target.sensor)


def checked_site(site: Sequence[float], place: str = "site") -> Site:
    """A caller's site as plain numbers."""
    if len(site) != 3:
        raise InputError(f"{place}: give latitude and longitude in degrees and height in m, not {site!r}")
    limits = (("latitude", -90, 90), ("longitude", -180, 360), ("height in metres", -1_000, 100_000))
    for value, (name, low, high) in zip(site, limits, strict=True):
        if not low <= value <= high:
            raise InputError(f"{place}: the {name} is {value:g}, and must be from {low} to {high}")
    return float(site[0]), float(site[1]), float(site[2])


def checked_boresight(boresight: Sequence[float]) -> Boresight:
    """A caller's boresight as plain numbers."""
    if len(boresight) != 2 or not (abs(boresight[0]) <= 360 and abs(boresight[1]) <= 90):
        raise InputError(f"the boresight must be azimuth and elevation in degrees, not {boresight!r}")
    return float(boresight[0]), float(boresight[1])
