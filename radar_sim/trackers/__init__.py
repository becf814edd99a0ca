"""Trackers. The names here are all that the author of a new one needs; docs/trackers.md shows how."""

from radar_sim.orbits.dynamics import process_noise
from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.kit.gaussians import innovation, kalman_update
from radar_sim.trackers.kit.recursion import follow
from radar_sim.trackers.kit.start import two_point_start
from radar_sim.trackers.motion.free_flight import propagate, transition
from radar_sim.trackers.motion.model import Motion
from radar_sim.trackers.protocol import BatchTracker, Track, Tracker
from validation.tracks.coordinates import difference, locate, measure, measurement_jacobian

__all__ = [
    "BatchTracker",
    "Geometry",
    "Motion",
    "Track",
    "Tracker",
    "difference",
    "follow",
    "innovation",
    "kalman_update",
    "locate",
    "measure",
    "measurement_jacobian",
    "process_noise",
    "propagate",
    "transition",
    "two_point_start",
]
