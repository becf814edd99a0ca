"""A radar's own laws, whose breach the scatter of the runs can hide from the exact test.

Where the echo's strength varies much from run to run, so does every metric that follows it. SNR less RCS
(Eq. 16) and an error over its reported sigma (Eq. 17) do not.
"""

from collections.abc import Iterator

import numpy as np

from validation.arrays import Floats
from validation.diagnosis.measuring.estimates import in_sigmas, less_the_runs, row_means
from validation.diagnosis.radar.echo import decibels
from validation.diagnosis.rejection import Rejection
from validation.pairing.pairing import Pairing

FAR = 6.0  # sigmas
LEAST_DB = 1.0  # of SNR, or of the errors' power

_MISSED = (
    "far beyond their scatter. The exact test can miss that where each metric by itself varies much between "
    'runs. Do not rely on "consistent" here.'
)


def breaches(pairing: Pairing) -> Iterator[str]:
    """A warning for each law that the observation breaks grossly, for a card that is called consistent."""
    data = Rejection.of(pairing, ())
    snr, rcs = decibels(data, "SNR"), decibels(data, "RCS")
    if snr is not None and rcs is not None and (db := _gross(row_means(less_the_runs(snr - rcs)))):
        side = "above" if db > 0 else "below"
        yield f"At equal RCS the observed SNR is {abs(db):.1f} dB {side} the runs', {_MISSED}"
    for error, sigma in zip(data.of_channels("dz"), data.of_channels("sz"), strict=True):
        if data.has(error, sigma):
            with np.errstate(all="ignore"):
                power_db = 10 * np.log10(row_means((data.curves(error) / data.curves(sigma)) ** 2))
            if db := _gross(power_db):
                yield f"The observed {error} over {sigma} is {10 ** (db / 20):.2f} times the runs', {_MISSED}"


def _gross(feature_db: Floats) -> float:
    """How far the observation is from the runs, or 0 unless that is both sure and material."""
    if abs(in_sigmas(feature_db)) < FAR:
        return 0.0
    gap_db = float(feature_db[0] - np.nanmedian(feature_db[1:]))
    return gap_db if abs(gap_db) >= LEAST_DB else 0.0
