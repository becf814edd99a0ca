"""The numba engine: the EKF of `radar_sim.trackers.ekf`, compiled to filter several runs at once."""
