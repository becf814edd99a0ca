"""What numba compiles: the whole orbital EKF, and the steps that the other filters spend their time in."""
