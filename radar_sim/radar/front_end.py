"""The radar's front end as TR-1134 models it: cross-section, signal-to-noise ratio and accuracy."""

from collections.abc import Iterable

import numpy as np
from scipy import special

from validation.arrays import Floats


def snr_db(range_m: Floats, rcs_dbsm: Floats, reference_range_m: float) -> Floats:
    """Eq. 16, in decibels: SNR = (R0 / r)^4 RCS, where 1 m^2 at the range R0 gives 0 dB."""
    return np.asarray(40 * np.log10(reference_range_m / range_m) + rcs_dbsm)


def scan_loss_db(scan_cosine: Floats, exponent: float) -> Floats:
    """The two-way loss of a face that is steered off its boresight, as a power of the scan angle's cosine."""
    return np.asarray(-10 * exponent * np.log10(scan_cosine))


def thermal_sigma(snr_db: Floats, a: Iterable[Floats | float], b: Iterable[float]) -> Floats:
    """Eq. 17: sigma^2 = A^2 / (2 SNR) + B^2. The channels of `a` and `b` become the last axis."""
    inverse_snr = np.exp(snr_db * (-np.log(10) / 10))
    channels = [np.sqrt(a_i * a_i / 2 * inverse_snr + b_i * b_i) for a_i, b_i in zip(a, b, strict=True)]
    return np.stack(channels, axis=-1)


def log_normal_rcs_dbsm(random: np.random.Generator, size: int, mean_dbsm: float, spread_db: float) -> Floats:
    """Independent cross-sections whose values in dBsm have the given mean and standard deviation."""
    return mean_dbsm + spread_db * random.standard_normal(size)


def swerling_rcs_dbsm(
    random: np.random.Generator, size: int, mean_dbsm: float, case: int, pulses: int
) -> Floats:
    """One cross-section for each dwell of `pulses` pulses. `mean_dbsm` is the mean in m^2, put in dBsm.

    Cases 1 and 2 are chi-square with 2 degrees of freedom, 3 and 4 with 4, and 0 is constant. In cases 1 and
    3 the value holds for a dwell; in 2 and 4 it changes with every pulse, and the dwell sees the average.
    """
    if case == 0:
        return np.full(size, mean_dbsm)
    shape = _gamma_shape(case, pulses)
    return np.asarray(mean_dbsm + 10 * np.log10(random.standard_gamma(shape, size) / shape))


def log_normal_above(floor_dbsm: Floats, uniform: Floats, mean_dbsm: float, spread_db: float) -> Floats:
    """Log-normal cross-sections given that they exceed a floor, from uniform draws in (0, 1]."""
    if spread_db == 0:
        return np.maximum(floor_dbsm, mean_dbsm)
    log_tail = special.log_ndtr((mean_dbsm - floor_dbsm) / spread_db) + np.log(uniform)
    return np.asarray(np.maximum(floor_dbsm, mean_dbsm - spread_db * special.ndtri_exp(log_tail)))


def swerling_above(floor_dbsm: Floats, uniform: Floats, mean_dbsm: float, case: int, pulses: int) -> Floats:
    """Swerling cross-sections given that they exceed a floor. A floor that is out of reach is returned."""
    if case == 0:
        return np.maximum(floor_dbsm, mean_dbsm)
    shape = _gamma_shape(case, pulses)
    tail = uniform * special.gammaincc(shape, shape * 10 ** ((floor_dbsm - mean_dbsm) / 10))
    with np.errstate(divide="ignore"):
        drawn = mean_dbsm + 10 * np.log10(special.gammainccinv(shape, tail) / shape)
    return np.where(tail > 0, np.maximum(floor_dbsm, drawn), floor_dbsm)


def _gamma_shape(case: int, pulses: int) -> int:
    return {1: 1, 2: pulses, 3: 2, 4: 2 * pulses}[case]
