"""Refraction in a recorded pass whose owner has not declared it, or not all of it."""

import numpy as np

from radar_sim.radar.refraction import USUAL_REFRACTIVITY
from validation.arrays import Floats
from validation.logs.truth.clock import sample_weight

# In standard errors. Usual refraction that would show by less than the first cannot sway a verdict.
MATTERS, CLEAR, PRECISE = 2.5, 4.0, 10.0
PLAUSIBLE = (230.0, 420.0)  # refractivities; errors that call for another have another cause


def refraction_left(errors: Floats, usual: Floats, lowest_deg: float, declared: float | None) -> str | None:
    """A warning if errors (times, channels) look like the `usual` refraction, or what a fit leaves of it."""
    known = ~np.isnan(errors)
    errors, usual = np.where(known, errors, 0), np.where(known, usual, 0)
    share, weights = 0.0, np.zeros(errors.shape[1])
    for _ in range(3):
        weights = sample_weight(errors - share * usual, known.sum(axis=0), most_memory=0.98)
        share = float(weights @ (errors * usual).sum(axis=0) / (weights @ (usual**2).sum(axis=0) + 1e-300))
    clarity = float(np.sqrt(weights @ (usual**2).sum(axis=0)))
    found = (declared or 0) + share * USUAL_REFRACTIVITY
    reach = 2 * USUAL_REFRACTIVITY / max(clarity, MATTERS)
    is_likely = (
        clarity > MATTERS and max(PLAUSIBLE[0] - reach, PLAUSIBLE[0] / 1.5) < found < PLAUSIBLE[1] + reach
    )
    if not is_likely or (declared and abs(share) * clarity < CLEAR):
        return None
    size = f" at a refractivity of about {found:.0f}" if clarity > PRECISE else ""
    advice = (
        f"Since {declared:g} is declared, the difference stays in the errors. Check the weather of that day."
        if declared
        else "None is declared, so a correct noise model can fail. Give --refractivity as it was at the "
        "site, or 0 if the pass is corrected."
    )
    return (
        f"The pass comes down to an elevation of {lowest_deg:.0f}°, and its errors look like "
        f"refraction{size}. {advice}"
    )
