"""Where trackers written for release 0.1.0 find the EKF that they wrap."""

from radar_sim.trackers.filters.ekf import Ekf

__all__ = ["Ekf"]
