"""The built-in EKF for a phased array, on JAX's `vmap` and `scan`: the peer of simulation_speed.py."""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp

from radar_sim.orbits import dynamics
from radar_sim.orbits.geometry import Geometry

jax.config.update("jax_enable_x64", True)


def product(a: Any, b: Any) -> Any:
    """Written out, because XLA fuses sums of products, where `@` calls a library for each small matrix."""
    return sum(a[:, k, None] * b[k] for k in range(len(b)))


def inverse(m: Any) -> Any:
    """Of a symmetric 3 x 3 matrix, by cofactors."""
    cofactors = jnp.stack([jnp.cross(m[1], m[2]), jnp.cross(m[2], m[0]), jnp.cross(m[0], m[1])])
    return cofactors / jnp.sum(m[0] * cofactors[0])


def sensed(position: Any) -> Any:
    """Range, u and v."""
    distance = jnp.sqrt(jnp.sum(position**2))
    return jnp.stack([distance, position[0] / distance, position[1] / distance])


def ekf(geometry: Geometry, dt: float, density_m2_s3: float) -> Callable[..., Any]:
    """A function from the runs' first states and covariances, measurements and sigmas to their tracks.

    It takes even steps and no missed detections, and is spared the start and the checks that ours makes.
    """
    site, pole = dynamics.earth_in_frame(geometry)
    coriolis, noise = dynamics.coriolis_matrix(pole), dynamics.process_noise(dt, density_m2_s3)

    def gravity(position: Any) -> Any:
        p = position + site
        r2, z = jnp.sum(p * p), jnp.sum(p * pole)
        pull, j = dynamics.EARTH_MU_M3_S2 / (r2 * jnp.sqrt(r2)), dynamics.OBLATENESS_M2 / r2
        along_p = dynamics.SPIN2 - pull * (1 + j - 5 * j * z * z / r2)
        return along_p * p - (dynamics.SPIN2 + 2 * pull * j) * z * pole

    def rate(x: Any) -> Any:
        return jnp.concatenate([x[3:], gravity(x[:3]) + jnp.sum(x[3:] * coriolis, axis=1)])

    def step(estimate: Any, detection: Any) -> Any:
        (x, p), (z, sigma) = estimate, detection
        gradient = jax.jacfwd(gravity)(x[:3] + dt / 2 * x[3:])
        a = dt * jnp.block([[jnp.zeros((3, 3)), jnp.eye(3)], [gradient, coriolis]])
        f = jnp.eye(6) + a + product(a, a) / 2
        x, p = dynamics.runge_kutta(rate, x, dt), product(product(f, p), f.T) + noise
        y, h = z - sensed(x[:3]), jax.jacfwd(sensed)(x[:3])
        cross = product(p[:, :3], h.T)
        s = product(h, cross[:3]) + jnp.diag(sigma**2)
        gain = product(cross, inverse(s))
        x, p = x + jnp.sum(gain * y, axis=1), p - product(gain, cross.T)
        p = (p + p.T) / 2
        return (x, p), (x, p, y, s)

    compiled = jax.jit(jax.vmap(lambda x, p, z, sigma: jax.lax.scan(step, (x, p), (z, sigma))[1]))
    return lambda *runs: jax.block_until_ready(compiled(*runs))
