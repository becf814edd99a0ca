import numpy as np
import pytest
from scipy.integrate import quad

from radar_sim import load_scenario
from radar_sim.orbits.geometry import Geometry, converted
from radar_sim.radar.measurements import draw_measurements
from radar_sim.radar.refraction import EARTH_RADIUS_M, bending_and_delay, scale_height_m
from radar_sim.truth.passes import pass_of
from validation.tracks.coordinates import measure


def traced(apparent, height_m, refractivity=313.0):
    """The true range and elevation, and the radio range, given that n r cos(e) is constant."""

    def index(h):
        return 1 + 1e-6 * refractivity * np.exp(-h / scale_height_m(refractivity))

    def along(quantity):
        def integrand(root):
            radius, n = EARTH_RADIUS_M + root**2, index(root**2)
            cosine = index(0) * EARTH_RADIUS_M * np.cos(apparent) / (n * radius)
            return 2 * root * quantity(radius, n, cosine) / np.sqrt(1 - cosine**2)

        return quad(integrand, 0, np.sqrt(height_m), epsabs=0, epsrel=1e-12, limit=200)[0]

    angle, radius = along(lambda r, n, cosine: cosine / r), EARTH_RADIUS_M + height_m
    ahead, up = radius * np.sin(angle), radius * np.cos(angle) - EARTH_RADIUS_M
    return np.hypot(ahead, up), np.arctan2(up, ahead), along(lambda r, n, cosine: n)


@pytest.mark.parametrize("height_m", [3e3, 12e3, 800e3])
@pytest.mark.parametrize("apparent_deg", [0.7, 3, 10, 60])
def test_the_ray_is_that_of_snells_law(apparent_deg, height_m):
    range_m, elevation, radio_m = traced(np.radians(apparent_deg), height_m)
    bending, delay_m = bending_and_delay(np.array([range_m]), np.array([elevation]), 313.0)
    assert bending[0] == pytest.approx(np.radians(apparent_deg) - elevation, rel=2e-3)
    assert delay_m[0] == pytest.approx(radio_m - range_m, rel=2e-3)


def test_the_usual_atmosphere_has_its_published_decay():
    assert 1e3 / scale_height_m(313.0) == pytest.approx(0.143859, abs=1e-6)


def test_a_face_sees_the_same_refraction_as_a_dish():
    world = load_scenario("matched", {"pass.duration_s": 20.0, "noise.range_rate.b_m_s": 1.0}).simulated
    pass_, dish = pass_of(world), Geometry.dish(*world.radar.site)
    vacuum, air = (
        converted(draw_measurements(one, pass_, [0]).measurement[0], pass_.geometry, dish)
        for one in (world, world.changed({"radar.refractivity": 313.0}))
    )
    seen = measure(dish.from_ecef(pass_.geometry.to_ecef(pass_.truth))[:, :3], "dish")
    bending, delay_m = bending_and_delay(seen[:, 0], seen[:, 2], 313.0)
    np.testing.assert_allclose(
        (air - vacuum)[:, :3], np.c_[delay_m, 0 * bending, bending], rtol=0.01, atol=5e-6
    )
    np.testing.assert_allclose((air - vacuum)[1:-1, 3], np.gradient(delay_m)[1:-1], rtol=0.01)
