"""Where a radar stands on the rotating Earth and which way it faces."""

from dataclasses import dataclass

import numpy as np

from validation.arrays import Floats
from validation.logs.earth import WGS84_FLATTENING, Site, face_axes, site_frame
from validation.series.channels import Sensor
from validation.tracks.coordinates import locate, measure


@dataclass(frozen=True)
class Geometry:
    """Where the radar stands and how it points.

    `sensor` is "phased_array" or "dish". `site_ecef_m` (3,) is the antenna's Earth-fixed position, and the
    rows of `axes_ecef` (3, 3) are the radar frame's x, y and z. For an array, x and y lie in the face and z
    is the boresight. For a dish they are east, north and up.
    """

    sensor: Sensor
    site_ecef_m: Floats
    axes_ecef: Floats

    @classmethod
    def dish(cls, latitude_deg: float, longitude_deg: float, height_m: float) -> "Geometry":
        """A dish at a WGS-84 site; its frame is east, north, up."""
        return cls("dish", *site_frame((latitude_deg, longitude_deg, height_m)))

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
        axes = face_axes((azimuth_deg, elevation_deg))
        return cls("phased_array", local.site_ecef_m, axes @ local.axes_ecef)

    @property
    def up(self) -> Floats:
        """The unit vector (3,) of the site's vertical, on the radar's axes."""
        normal = self.axes_ecef @ (self.site_ecef_m * [1, 1, (1 - WGS84_FLATTENING) ** -2])
        return np.asarray(normal / np.linalg.norm(normal))

    def from_ecef(self, state: Floats) -> Floats:
        """Earth-fixed states (..., 6) in the radar frame."""
        position, velocity = state[..., :3] - self.site_ecef_m, state[..., 3:]
        return np.concatenate([position @ self.axes_ecef.T, velocity @ self.axes_ecef.T], axis=-1)

    def to_ecef(self, state: Floats) -> Floats:
        """Radar-frame states (..., 6) in the Earth-fixed frame."""
        position, velocity = state[..., :3] @ self.axes_ecef, state[..., 3:] @ self.axes_ecef
        return np.concatenate([position + self.site_ecef_m, velocity], axis=-1)


EARTH_FIXED = Geometry("dish", np.zeros(3), np.eye(3))
"""The Earth-fixed frame itself, for the dynamics."""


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
    """Measurements (..., channels) as another face or dish at the same site would give them."""
    if source.sensor == target.sensor and np.array_equal(source.axes_ecef, target.axes_ecef):
        return measurement
    seen = measure(position_in(measurement, source, target), target.sensor)
    return np.concatenate([seen, measurement[..., 3:]], axis=-1)
