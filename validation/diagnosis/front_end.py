"""Causes upstream of the tracker: the target, the radar's sensitivity, and the measurement errors.

Each is read from a quantity that the causes before it leave alone: RCS; SNR less RCS; the reported sigmas
at equal SNR; and each channel's errors in units of its reported sigma.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from validation.arrays import Floats
from validation.diagnosis.generic import describe, readable
from validation.diagnosis.readings import Reading, read
from validation.diagnosis.rejection import Candidate, Rejection, factor, side
from validation.scorecard.finding import Finding
from validation.series.channels import CHANNELS

ERROR_SOURCES = {"dz": "measurement error", "rz": "residual from the fitted orbit", "ni": "innovation"}
INPUT_METRICS = ("SNR", "RCS", *(f"{kind}{index}" for kind in ("sz", "dz", "rz") for index in (1, 2, 3)))

CERTAIN = 100.0  # the sigmas given to a difference in something that does not vary between runs
SENSITIVITY_DB = 0.05
SIGMA_RATIO = 1.01


def candidates(rejection: Rejection) -> Iterator[Candidate]:
    """Everything noticed in the front-end metrics that were compared."""
    yield from _echo(rejection)
    for index, channel in enumerate(CHANNELS[rejection.pairing.sensor or "phased_array"], start=1):
        yield from _reported_sigma(rejection, f"sz{index}", channel)
        yield from _errors(rejection, index, channel)


def _decibels(rejection: Rejection, name: str) -> Floats | None:
    """The curves of SNR or RCS, if they were compared and are in decibels."""
    if not rejection.has(name) or not (rejection.pairing.unit(name) or "dB").startswith("dB"):
        return None
    curves = rejection.curves(name)
    return curves if readable(curves) else None


def _echo(rejection: Rejection) -> Iterator[Candidate]:
    rcs, snr = _decibels(rejection, "RCS"), _decibels(rejection, "SNR")
    if rcs is not None:
        for reading in read(rcs):
            yield _candidate("target_rcs", _echo_text(rejection, "RCS", reading), reading, ("RCS",))
    if snr is None:
        return
    if rcs is None:
        for reading in read(snr):
            text = (
                f"{_echo_text(rejection, 'SNR', reading)}; without RCS, target and radar cannot be told apart"
            )
            yield _candidate("target_rcs", text, reading, ("SNR",), alternatives=("radar_sensitivity",))
    elif readable(gain := snr - rcs):
        # A small drift in SNR at equal RCS comes from a slightly different range, by Eq. 16.
        shifts = [r for r in read(gain) if r.kind in ("level", "excursion") and abs(r.size) > SENSITIVITY_DB]
        for reading in shifts:
            text = (
                f"at equal RCS the observed SNR is {_offset(rejection, 'SNR', reading)}: the radar is "
                f"{'more' if reading.size > 0 else 'less'} sensitive than its model, unless its RCS "
                "calibration is off"
            )
            yield _candidate("radar_sensitivity", text, reading, ("SNR", "RCS"))


def _echo_text(rejection: Rejection, name: str, reading: Reading) -> str:
    if reading.kind != "level":
        return describe(rejection, name, reading)
    return f"observed {name} is {_offset(rejection, name, reading)}"


def _offset(rejection: Rejection, name: str, reading: Reading) -> str:
    size = reading.size
    return f"{rejection.amount(size, name)} {side(size)} the simulation {rejection.when(reading.window)}"


def _reported_sigma(rejection: Rejection, name: str, channel: str) -> Iterator[Candidate]:
    """By Eq. 17 the variance is linear in 1/SNR at each time, so the runs say what it should have been."""
    if not rejection.has(name) or not readable(sigma := rejection.curves(name)):
        return
    snr = _decibels(rejection, "SNR")
    variance = np.where(sigma > 0, sigma**2, np.nan)
    noise = np.zeros_like(sigma) if snr is None else 10 ** (-np.clip(snr, -300, 300) / 10)
    known = ~np.isnan(variance[1:] + noise[1:])
    count = np.where(known.any(axis=0), known.sum(axis=0), np.nan)
    noise = noise - noise[1:].sum(axis=0, where=known) / count
    slope = (noise * variance)[1:].sum(axis=0, where=known) / (
        (noise[1:] ** 2).sum(axis=0, where=known) + 1e-300
    )
    expected = variance[1:].sum(axis=0, where=known) / count + slope * noise
    log_ratio = np.log(variance / np.where(expected > 0, expected, np.nan)) / 2
    if not readable(log_ratio):
        return
    ratio = float(np.exp(np.nanmean(log_ratio[0]) - np.nanmean(log_ratio[1:])))
    sigmas = max((abs(r.sigmas) for r in read(log_ratio) if r.kind in ("level", "excursion")), default=0.0)
    if max(ratio, 1 / ratio) < SIGMA_RATIO:
        return
    text = f"the radar's reported {channel} noise is {factor(ratio)} the simulation's"
    if snr is None:
        text += "; without SNR, this cannot be told from another echo strength"
        finding = Finding("noise_level", text, channel, (name,), ("target_rcs", "radar_sensitivity"))
    else:
        finding = Finding("noise_level", f"{text} at equal SNR", channel, (name,))
    yield Candidate(finding, min(sigmas, CERTAIN))


def _errors(rejection: Rejection, index: int, channel: str) -> Iterator[Candidate]:
    kind = next((kind for kind in ERROR_SOURCES if rejection.has(f"{kind}{index}")), None)
    if kind is None or not readable(curves := rejection.curves(name := f"{kind}{index}")):
        return
    scale = rejection.curves(f"sz{index}") if kind != "ni" and rejection.has(f"sz{index}") else None
    if scale is not None:
        scale = np.where(scale > 0, scale, np.nan)
        scale = scale if readable(curves + scale) else None
    subject = f"the {channel} {ERROR_SOURCES[kind]}"
    for reading in read(curves, scale):
        candidate = _error_candidate(rejection, name, subject, reading)
        finding = replace(candidate.finding, channel=channel)
        if kind == "ni":
            text = f"{finding.text}; from innovations alone, the tracker could be the cause instead"
            finding = replace(finding, text=text, alternatives=(*finding.alternatives, "tracker"))
        yield Candidate(finding, candidate.sigmas)


def _error_candidate(rejection: Rejection, name: str, subject: str, reading: Reading) -> Candidate:
    amount, when = rejection.amount(reading.size, name), rejection.when(reading.window)
    if reading.kind == "spread":
        text = f"the white noise in {subject} is {factor(reading.size)} the simulation's {when}"
        return _candidate("noise_level", text, reading, (name,))
    if reading.kind == "outliers":
        text = f"{subject} has heavier tails than the simulation's, with outliers of up to {amount}"
        return _candidate("noise_level", text, reading, (name,))
    if reading.kind == "correlation":
        if reading.sigmas > 0:
            text = f"{subject} has a correlated part of about {amount} that the simulation lacks, {when}"
        else:
            text = f"{subject} is less correlated over time than in the simulation"
        return _candidate("correlated_noise", text, reading, (name,))
    first, last = reading.window or (0, 3)
    if last - first < 3:
        text = f"{subject} has an outlier {amount} {side(reading.size)} the simulation {when}"
        return _candidate("noise_level", text, reading, (name,))
    text = (
        f"{subject} has a bias of about {amount} {side(reading.size)} the simulation {when}; one pass cannot "
        "tell that from correlated noise that is slower still"
    )
    return _candidate("bias", text, reading, (name,), alternatives=("correlated_noise",))


def _candidate(
    cause: str, text: str, reading: Reading, metrics: tuple[str, ...], alternatives: tuple[str, ...] = ()
) -> Candidate:
    return Candidate(Finding(cause, text, None, metrics, alternatives), min(abs(reading.sigmas), CERTAIN))
