"""Where a radar stands on the rotating Earth and which way it faces."""

from dataclasses import dataclass

import numpy as np

from validation.arrays import Floats
from validation.channels import Sensor

WGS84_RADIUS_M = 6_378_137.0
WGS84_FLATTENING = 1 / 298.257223563


@dataclass(frozen=True)
class Geometry:
    """The radar frame (see `validation.coordinates`) as it lies in the Earth-fixed frame."""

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
