"""Causes upstream of the tracker: the target, the radar's sensitivity, and the measurement errors.

Each is read from a quantity that the causes before it leave alone: RCS; SNR less RCS; the reported sigmas
at equal SNR; and each channel's errors in units of its reported sigma.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from validation.arrays import Floats
from validation.channels import CHANNELS
from validation.diagnosis.case import Case, Lead, factor, side
from validation.diagnosis.generic import describe, readable
from validation.diagnosis.readings import Reading, read
from validation.scorecard import Finding

ERROR_SOURCES = {"dz": "measurement error", "rz": "residual from the fitted orbit", "ni": "innovation"}
INPUT_METRICS = ("SNR", "RCS", *(f"{kind}{index}" for kind in ("sz", "dz", "rz") for index in (1, 2, 3)))

CERTAIN = 100.0  # the sigmas given to a difference in something that does not vary between runs
SENSITIVITY_DB = 0.05
SIGMA_RATIO = 1.01


def leads(case: Case) -> Iterator[Lead]:
    """Everything noticed in the front-end metrics that were compared."""
    yield from _echo(case)
    for index, channel in enumerate(CHANNELS[case.pairing.sensor or "phased_array"], start=1):
        yield from _reported_sigma(case, f"sz{index}", channel)
        yield from _errors(case, index, channel)


def _decibels(case: Case, name: str) -> Floats | None:
    """The curves of SNR or RCS, if they were compared and are in decibels."""
    if not case.has(name) or not case.pairing.units.get(name, "dB").startswith("dB"):
        return None
    curves = case.curves(name)
    return curves if readable(curves) else None


def _echo(case: Case) -> Iterator[Lead]:
    rcs, snr = _decibels(case, "RCS"), _decibels(case, "SNR")
    if rcs is not None:
        for reading in read(rcs):
            yield _lead("target_rcs", _echo_text(case, "RCS", reading), reading, ("RCS",))
    if snr is None:
        return
    if rcs is None:
        for reading in read(snr):
            text = f"{_echo_text(case, 'SNR', reading)}; without RCS, target and radar cannot be told apart"
            yield _lead("target_rcs", text, reading, ("SNR",), alternatives=("radar_sensitivity",))
    elif readable(gain := snr - rcs):
        # A small drift in SNR at equal RCS comes from a slightly different range, by Eq. 16.
        shifts = [r for r in read(gain) if r.kind in ("level", "excursion") and abs(r.size) > SENSITIVITY_DB]
        for reading in shifts:
            text = (
                f"at equal RCS the observed SNR is {_offset(case, 'SNR', reading)}: the radar is "
                f"{'more' if reading.size > 0 else 'less'} sensitive than its model, unless its RCS "
                "calibration is off"
            )
            yield _lead("radar_sensitivity", text, reading, ("SNR", "RCS"))


def _echo_text(case: Case, name: str, reading: Reading) -> str:
    if reading.kind != "level":
        return describe(case, name, reading)
    return f"observed {name} is {_offset(case, name, reading)}"


def _offset(case: Case, name: str, reading: Reading) -> str:
    size = reading.size
    return f"{case.amount(size, name)} {side(size)} the simulation {case.when(reading.window)}"


def _reported_sigma(case: Case, name: str, channel: str) -> Iterator[Lead]:
    """By Eq. 17 the variance is linear in 1/SNR at each time, so the runs say what it should have been."""
    if not case.has(name) or not readable(sigma := case.curves(name)):
        return
    snr = _decibels(case, "SNR")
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
    yield Lead(finding, min(sigmas, CERTAIN))


def _errors(case: Case, index: int, channel: str) -> Iterator[Lead]:
    kind = next((kind for kind in ERROR_SOURCES if case.has(f"{kind}{index}")), None)
    if kind is None or not readable(curves := case.curves(name := f"{kind}{index}")):
        return
    scale = case.curves(f"sz{index}") if kind != "ni" and case.has(f"sz{index}") else None
    if scale is not None:
        scale = np.where(scale > 0, scale, np.nan)
        scale = scale if readable(curves + scale) else None
    subject = f"the {channel} {ERROR_SOURCES[kind]}"
    for reading in read(curves, scale):
        lead = _error_lead(case, name, subject, reading)
        finding = replace(lead.finding, channel=channel)
        if kind == "ni":
            text = f"{finding.text}; from innovations alone, the tracker could be the cause instead"
            finding = replace(finding, text=text, alternatives=(*finding.alternatives, "tracker"))
        yield Lead(finding, lead.sigmas)


def _error_lead(case: Case, name: str, subject: str, reading: Reading) -> Lead:
    amount, when = case.amount(reading.size, name), case.when(reading.window)
    if reading.kind == "spread":
        text = f"the white noise in {subject} is {factor(reading.size)} the simulation's {when}"
        return _lead("noise_level", text, reading, (name,))
    if reading.kind == "outliers":
        text = f"{subject} has heavier tails than the simulation's, with outliers of up to {amount}"
        return _lead("noise_level", text, reading, (name,))
    if reading.kind == "correlation":
        if reading.sigmas > 0:
            text = f"{subject} has a correlated part of about {amount} that the simulation lacks, {when}"
        else:
            text = f"{subject} is less correlated over time than in the simulation"
        return _lead("correlated_noise", text, reading, (name,))
    first, last = reading.window or (0, 3)
    if last - first < 3:
        text = f"{subject} has an outlier {amount} {side(reading.size)} the simulation {when}"
        return _lead("noise_level", text, reading, (name,))
    text = (
        f"{subject} has a bias of about {amount} {side(reading.size)} the simulation {when}; one pass cannot "
        "tell that from correlated noise that is slower still"
    )
    return _lead("bias", text, reading, (name,), alternatives=("correlated_noise",))


def _lead(
    cause: str, text: str, reading: Reading, metrics: tuple[str, ...], alternatives: tuple[str, ...] = ()
) -> Lead:
    return Lead(Finding(cause, text, None, metrics, alternatives), min(abs(reading.sigmas), CERTAIN))
