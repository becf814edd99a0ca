"""Causes in the measurements: the reported sigmas at equal SNR, and each channel's errors over its sigma."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from validation.arrays import Floats
from validation.diagnosis.generic.described import described
from validation.diagnosis.measuring.estimates import CERTAIN, difference, in_sigmas, row_means
from validation.diagnosis.measuring.mixtures import read_mixture
from validation.diagnosis.measuring.readings import Reading, read, readable
from validation.diagnosis.radar.echo import WITHOUT_SNR, decibels
from validation.diagnosis.rejection import Candidate, Rejection, with_caveat
from validation.diagnosis.sizes import RATIO, Size
from validation.scorecard.finding import Finding
from validation.series.channels import channels_of

ERROR_SOURCES = {"dz": "measurement error", "rz": "residual from the fitted orbit", "ni": "innovation"}
SIGMA_CHANGE = 0.01  # the least that is reported, as a logarithm
STEADY = 1e-3  # a relative change too small to show a slope


def candidates(rejection: Rejection) -> Iterator[Candidate]:
    """Everything noticed in each channel."""
    for index, channel in enumerate(channels_of(rejection.pairing.sensor or "phased_array"), start=1):
        spoken = channel.replace("_", " ")
        for one in (*_reported_sigma(rejection, f"sz{index}", spoken), *_errors(rejection, index, spoken)):
            yield Candidate(replace(one.finding, channel=channel), min(one.sigmas, CERTAIN))


def _expected_variance(variance: Floats, snr: Floats | None) -> Floats:
    """By Eq. 17 the variance is linear in 1/SNR at each time, so the runs say what it should have been."""
    if snr is None:
        return row_means(variance[1:].T)
    noise = 10 ** (-np.clip(snr, -300, 300) / 10) + 0 * variance
    usual, usual_noise = (row_means(one[1:].T) for one in (variance + 0 * noise, noise))
    noise -= usual_noise
    scatter = row_means(noise[1:].T ** 2)
    varies = scatter > (STEADY * usual_noise) ** 2
    slope = row_means((noise * variance)[1:].T) / np.where(varies, scatter, np.nan)
    if not varies.any():  # a steady target shows the slope only by its change of range
        over_time, known = usual_noise - np.nanmean(usual_noise), ~np.isnan(usual)
        slope[:] = (over_time * usual)[known].sum() / ((over_time[known] ** 2).sum() + 1e-300)
        if np.nanstd(usual - slope * over_time) > STEADY * np.nanmean(usual) or not np.nanstd(usual):
            slope[:] = np.nan
    return np.asarray(
        usual + np.where(np.abs(noise) < STEADY * usual_noise, np.nan_to_num(slope), slope) * noise
    )


def _reported_sigma(rejection: Rejection, name: str, channel: str) -> Iterator[Candidate]:
    if not rejection.has(name) or not readable(sigma := rejection.curves(name)):
        return
    snr = decibels(rejection, "SNR")
    variance = np.where(sigma > 0, sigma**2, np.nan)
    expected = _expected_variance(variance, snr)
    log_ratio = np.log(variance / np.where(expected > 0, expected, np.nan)) / 2
    if not readable(log_ratio):
        return
    means = row_means(log_ratio)
    squares = row_means((log_ratio - means[:, None]) ** 2)
    change, uneven = difference(means), np.sqrt(max(squares[0] - np.nanmean(squares[1:]), 0))
    # Without SNR, or with a law other than Eq. 17, the runs' own log ratios scatter too.
    is_uneven = uneven > SIGMA_CHANGE and squares[0] > 9 * np.nanmax(squares[1:])
    if abs(change.value) < SIGMA_CHANGE and not is_uneven:
        return
    sigmas = CERTAIN if is_uneven else abs(in_sigmas(means))
    chance = 1.96 * uneven / np.sqrt((~np.isnan(log_ratio[0])).sum())
    size = Size(change.widened(chance).through(np.exp), RATIO)
    text = f"the radar's reported {channel} noise is {size} the simulation's"
    text += " at equal SNR" * (snr is not None) + " on average, by a factor that varies" * bool(is_uneven)
    finding = size.finding("noise_level", text, name)
    yield Candidate(with_caveat(finding, *WITHOUT_SNR) if snr is None else finding, sigmas)


def _errors(rejection: Rejection, index: int, channel: str) -> Iterator[Candidate]:
    kind = next((kind for kind in ERROR_SOURCES if rejection.has(f"{kind}{index}")), None)
    if kind is None or not readable(curves := rejection.curves(name := f"{kind}{index}")):
        return
    scale = rejection.curves(f"sz{index}") if kind != "ni" and rejection.has(f"sz{index}") else None
    if scale is not None:
        scale = np.where(scale > 0, scale, np.nan)
        scale = scale if readable(curves + scale) else None
    subject = f"the {channel} {ERROR_SOURCES[kind]}"
    found: dict[tuple[str, bool], Candidate] = {}
    mixture = None if scale is None else read_mixture(curves, scale)
    readings = read(curves, scale) if mixture is None else mixture
    if kind == "rz" and len(readings) > 1:  # any other fault pulls the fitted orbit, and so shifts the rest
        readings = [replace(reading, offset=None) for reading in readings if reading.kind != "level"]
    white = scale is not None or any(reading.kind == "correlation" for reading in readings)
    for reading in sorted(readings, key=lambda reading: -abs(reading.sigmas)):
        finding = _error_finding(rejection, name, subject, reading, white=white)
        if kind == "ni":
            caveat = "from innovations alone, the tracker could be the cause instead"
            finding = with_caveat(finding, caveat, "tracker")
        elif reading.kind == "spread" and scale is None and kind == "dz":
            caveat = "without the reported sigma, this cannot be told from another echo strength"
            finding = with_caveat(finding, caveat, *WITHOUT_SNR[1:])
        elif reading.kind == "spread" and reading.doubtful:
            finding = with_caveat(finding, "correlated noise could give the same", "correlated_noise")
        candidate = Candidate(finding, abs(reading.sigmas))
        key = finding.cause, reading.kind == "level"
        found.setdefault(key, candidate.doubted() if reading.doubtful else candidate)
    yield from found.values()


def _error_finding(
    rejection: Rejection, name: str, subject: str, reading: Reading, *, white: bool
) -> Finding:
    """`white` says whether a spread is that of the white part alone."""
    size, when = Size(reading.size, rejection.pairing.unit(name)), rejection.when(reading.window)
    if reading.kind == "correlation":
        return _correlated_noise(rejection, name, subject, reading)
    if reading.kind == "slow":
        size, more = (
            Size(reading.size, RATIO),
            "larger or faster" if reading.sigmas > 0 else "smaller or slower",
        )
        text = (
            f"the correlated part of {subject} is {size if reading.size else more + ' than'} the simulation's"
        )
        return size.finding("correlated_noise", text, name)
    if reading.kind == "spread":
        size = Size(reading.size, RATIO)
        text = f"the {'white ' * white}noise in {subject} is {size} the simulation's {when}"
        return size.finding("noise_level", text, name)
    if reading.kind == "outliers":
        text = f"{subject} has heavier tails than the simulation's, with outliers of up to {size}"
        return size.finding("noise_level", text, name)
    first, last = reading.window or (0, 3)
    if last - first < 3:
        text = f"{subject} has an outlier {size.offset} the simulation {when}"
        return size.finding("noise_level", text, name)
    finding = size.finding("bias", f"{subject} has a bias of about {size.offset} the simulation {when}", name)
    slower = (
        "correlated noise" if reading.doubtful or reading.window else "noise that is slower than the pass"
    )
    text = f"{finding.text}; one pass cannot tell that from {slower}"
    return replace(finding, text=text, alternatives=("correlated_noise",), hedged=bool(reading.window))


def _correlated_noise(rejection: Rejection, name: str, subject: str, reading: Reading) -> Finding:
    unit = rejection.pairing.unit(name)
    if reading.slow:
        size, when = Size(reading.slow, unit), rejection.when(reading.window)
        text = f"{subject} has a correlated part that the simulation lacks, {when}, of about {size}"
        finding = size.finding("correlated_noise", text, name)
    else:
        finding = described(rejection, name, reading, subject).finding
        finding = replace(finding, cause="correlated_noise")
    if reading.offset is None:
        return finding
    mean = Size(reading.offset, unit)
    text = (
        f"{finding.text}; its level, {mean.offset} the simulation{mean.interval}, may be this noise or a bias"
    )
    return replace(finding, text=text, alternatives=("bias",))
