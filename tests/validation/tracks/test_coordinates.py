"""Sensor coordinates against known triangles and numerical derivatives."""

import numpy as np
import pytest

from validation.tracks.coordinates import difference, locate, measure, measurement_jacobian, scan_angle_deg

POSITIONS = np.random.default_rng(0).uniform([-1e6, -1e6, 1e5], 1e6, size=(2, 5, 3))


@pytest.mark.parametrize(
    ("sensor", "position", "measurement"),
    [
        ("phased_array", [3, -4, 12], [13, 3 / 13, -4 / 13]),
        ("dish", [3, 4, 12], [13, np.arcsin(3 / 5), np.arcsin(12 / 13)]),
        ("dish", [-4, 0, -3], [5, 1.5 * np.pi, -np.arcsin(3 / 5)]),
    ],
)
def test_positions_and_measurements_correspond(sensor, position, measurement):
    assert measure(np.array(position, float), sensor) == pytest.approx(measurement)
    assert locate(np.array(measurement), sensor) == pytest.approx(position)


@pytest.mark.parametrize("sensor", ["phased_array", "dish"])
def test_the_measurement_jacobian_matches_central_differences(sensor):
    columns = [
        (measure(POSITIONS + step, sensor) - measure(POSITIONS - step, sensor)) / 2 for step in np.eye(3)
    ]
    np.testing.assert_allclose(measurement_jacobian(POSITIONS, sensor), np.stack(columns, axis=-1), rtol=1e-6)


def test_the_scan_angle_is_measured_from_the_boresight_even_behind_the_face():
    positions = np.array([[0, 0, 2], [3, -4, 5], [0, 3**0.5, 1], [-1, 0, 0], [4, 3, -5]])
    assert scan_angle_deg(positions) == pytest.approx([0, 45, 60, 90, 135])


def test_only_azimuth_is_taken_the_short_way_round():
    first, second = np.array([20, 0.1, 0.5]), np.array([10, 6.0, 0.2])
    assert difference(first, second, "dish") == pytest.approx([10, 2 * np.pi - 5.9, 0.3])
    assert difference(first, second, "phased_array") == pytest.approx([10, -5.9, 0.3])
