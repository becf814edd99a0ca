"""Places on the WGS-84 ellipsoid, and the axes of a radar that stands at one."""

from collections.abc import Sequence

import numpy as np

from validation.arrays import Floats
from validation.errors import InputError

Site = tuple[float, float, float]
"""WGS-84 latitude and longitude in degrees, and height in metres."""
Boresight = tuple[float, float]
"""A face's azimuth and elevation in degrees."""

WGS84_RADIUS_M = 6_378_137.0
WGS84_FLATTENING = 1 / 298.257223563


def place_and_axes(latitude: Floats, longitude: Floats, height_m: Floats) -> tuple[Floats, Floats]:
    """Earth-fixed positions (..., 3), and east, north and up there as rows (..., 3, 3). Angles are in rad."""
    east = np.stack([-np.sin(longitude), np.cos(longitude), np.zeros_like(longitude)], axis=-1)
    up = np.stack([np.cos(latitude) * east[..., 1], -np.cos(latitude) * east[..., 0], np.sin(latitude)], -1)
    eccentricity2 = WGS84_FLATTENING * (2 - WGS84_FLATTENING)
    normal_m = WGS84_RADIUS_M / np.sqrt(1 - eccentricity2 * up[..., 2] ** 2)
    place = (normal_m + height_m)[..., None] * up
    place[..., 2] -= normal_m * eccentricity2 * up[..., 2]
    return place, np.stack([east, np.cross(up, east), up], axis=-2)


def site_frame(site: Site) -> tuple[Floats, Floats]:
    """`place_and_axes` of a site."""
    latitude, longitude = np.radians(site[:2])
    return place_and_axes(latitude, longitude, np.asarray(site[2]))


def face_axes(boresight: Boresight) -> Floats:
    """A face's x, y and z as rows of east, north and up: x is horizontal, and y points up the face."""
    azimuth, elevation = np.radians(boresight)
    ahead = np.array([np.sin(azimuth), np.cos(azimuth), 0.0])
    normal = np.cos(elevation) * ahead + np.array([0.0, 0.0, np.sin(elevation)])
    left = np.array([-ahead[1], ahead[0], 0.0])
    return np.array([left, np.cross(normal, left), normal])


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
