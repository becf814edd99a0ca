"""Refraction in a recorded pass whose owner has not said that it has any."""

import numpy as np

from radar_sim.radar.refraction import USUAL_REFRACTIVITY
from validation.arrays import Floats

MATTERS = 2.5  # standard errors: usual refraction that would show by less cannot sway a verdict


def undeclared_refraction(errors: Floats, usual: Floats, lowest_deg: float) -> str | None:
    """A warning if errors (times, channels) look like the `usual` refraction, or what a fit leaves of it."""
    known = ~np.isnan(errors)
    errors, usual = np.where(known, errors, 0), np.where(known, usual, 0)
    share, weights = 0.0, np.zeros(errors.shape[1])
    for _ in range(3):
        left = errors - share * usual
        variance = (left**2).sum(axis=0) / np.maximum(known.sum(axis=0), 1) + 1e-30
        memory = np.clip((left[1:] * left[:-1]).mean(axis=0) / variance, 0, 0.98)  # slow noise imitates it
        weights = (1 - memory) / (1 + memory) / variance
        share = float(weights @ (errors * usual).sum(axis=0) / (weights @ (usual**2).sum(axis=0) + 1e-300))
    clarity = float(np.sqrt(weights @ (usual**2).sum(axis=0)))
    if clarity < MATTERS or not 0.5 < share < 1.6 + 2 / clarity:
        return None
    return (
        f"The pass comes down to {lowest_deg:.0f} degrees of elevation, and its errors look like refraction "
        f"at a refractivity of about {share * USUAL_REFRACTIVITY:.0f}. None is declared, so a correct noise "
        "model can fail. Give --refractivity as it was at the site (313 is usual), or 0 if the pass is "
        "corrected."
    )
