"""Trackers. The names here are all that the author of a new one needs; docs/trackers.md shows how."""

from radar_sim.orbits.dynamics import process_noise, propagate, transition
from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.kit.start import two_point_start
from radar_sim.trackers.protocol import Track, Tracker
from validation.tracks.coordinates import difference, locate, measure, measurement_jacobian

__all__ = [
    "Geometry",
    "Track",
    "Tracker",
    "difference",
    "locate",
    "measure",
    "measurement_jacobian",
    "process_noise",
    "propagate",
    "transition",
    "two_point_start",
]
