"""Track data against itself."""

import numpy as np
import pytest

from validation import Tracks, series_of

XVX = [0, 3, 1, 4, 2, 5]
DEG = 180 / np.pi


def warnings_of(parts):
    return series_of(Tracks("dish", **parts)).warnings


@pytest.mark.parametrize(
    ("part", "slip", "named"),
    [
        ("state", lambda x: x[..., XVX], "state seems to be in the order x, vx"),
        ("truth", lambda x: x[..., XVX], "truth seems to be in the order x, vx"),
        ("covariance", lambda p: p[..., XVX, :][..., XVX], "covariance seems to be in the order x, vx"),
        ("state", lambda x: x / 1e3, "state seems to be in km"),
        (
            "truth",
            lambda x: x[..., [1, 0, 2, 4, 3, 5]] * [1, 1, -1, 1, 1, -1],
            "truth seems to be north, east",
        ),
        ("truth", lambda x: x * [1, 1, 1, 3.6, 3.6, 3.6], "move 0.278 times as fast"),
        ("truth", lambda x: x + np.array([4e6, 1e6, 5e6, 0, 0, 0]), "quite different places"),
        ("measurement", lambda z: z * [1, DEG, DEG, 1], "angles seem to be in degrees"),
        ("measurement", lambda z: z * [2, 1, 1, 1], "there and back"),
        ("measurement", lambda z: z * [1, 1, 1, -1], "positive while the range falls"),
        ("measurement", lambda z: z * [1, -1, 1, 1] + [0, np.pi / 2, 0, 0], "run from east"),
        ("measurement_sigma", lambda s: s * [1, DEG, 1, 1], "as if the sigma is in degrees"),
        ("covariance", lambda p: p / 1e6, "as if the sigma is in km"),
    ],
)
def test_a_slip_is_named_first(flights, part, slip, named):
    parts = flights()
    assert named in warnings_of(parts | {part: slip(parts[part])})[0]


def test_two_slips_are_both_named_and_nothing_else(flights):
    parts = flights()
    parts |= {"state": parts["state"][..., XVX], "measurement": parts["measurement"] * [1, DEG, DEG, 1]}
    order, degrees = warnings_of(parts)
    assert "order" in order
    assert "degrees" in degrees


def test_real_faults_and_a_target_at_rest_are_no_slips(flights):
    parts = flights(bias_m=300.0)
    assert warnings_of(parts) == ()
    runaway = parts["state"] + np.maximum(parts["time"] - 15, 0)[:, None] ** 3 * [5, 0, 0, 0.3, 0, 0]
    assert warnings_of(flights() | {"state": runaway}) == ()
    at_rest = np.array([50.0, 80, 0, 0, 0, 0]) + np.random.default_rng(0).normal(size=(2, 40, 6))
    assert warnings_of({"time": parts["time"], "truth": at_rest[:1], "state": at_rest}) == ()
