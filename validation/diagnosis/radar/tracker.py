"""What the tracker puts out, set against what it was given.

A tracker's metrics differ whenever its measurements do. Each check here asks whether they differ by more.
"""

from dataclasses import replace

import numpy as np

from validation.arrays import Flags, Floats
from validation.diagnosis.measuring.estimates import CLEAR, difference, in_sigmas, less_the_runs, row_means
from validation.diagnosis.measuring.readings import readable
from validation.diagnosis.rejection import Candidate, Rejection
from validation.diagnosis.sizes import RATIO, Size

COVARIANCES = ("tp", "tv", *(f"sx{index}" for index in range(1, 7)))
ERRORS = ("pe", "ve", *(f"dx{index}" for index in range(1, 7)))
NORMALISED = ("NEES", "NIS", "ni1", "ni2", "ni3", "ni4")
SIGMAS = ("sz1", "sz2", "sz3", "sz4")

# How far a covariance may stray from its inputs', in logarithms: this much, and this share of their change.
LEAST_CHANGE, SLACK = 0.02, 0.3
ARC_POWER = 1.5  # a fitted velocity gains with the length of its arc to this power
# A rise in chi-square that linearisation may cause: this much, and this share of what the errors add.
LEAST_RISE, NONLINEAR = 20.0, 0.02
STARTING = 10  # steps of a new track, whose errors are too large for linearisation to hold


def inputs_compared(rejection: Rejection) -> bool:
    """Only a card with the errors of all the channels can clear the front end."""
    return any(rejection.has(*rejection.of_channels(kind)) for kind in ("dz", "rz"))


def input_change(rejection: Rejection) -> tuple[float, float] | None:
    """The least and most, as logarithms, by which the measurements could change a filter's sigmas.

    Those follow the information in each channel, to which a miss adds nothing. What counts depends on the
    filter's memory: all information so far, its leverage in time, or the latest. The result is a mean over
    the second half of the pass, where the start of the track matters little.
    """
    if not rejection.has(*(names := rejection.of_channels("sz"))):
        return None
    changes = [0.0]
    for name in names:
        sigma = rejection.curves(name, same_gaps=False)
        each = np.nan_to_num(np.where(sigma > 0, sigma, np.nan) ** -2.0)
        each = np.array([each[0], each[1:].mean(axis=0)])
        time, recent = np.arange(each.shape[1]), max(each.shape[1] // 20, 1)
        total, first, second = (np.cumsum(each * time**power, axis=1) for power in (0, 1, 2))
        latest = total - np.pad(total, ((0, 0), (recent, 0)))[:, :-recent]
        for information in (total, second - first**2 / np.maximum(total, 1e-300), latest):
            usable = _second_half(each[0] > 0) & (information > 0).all(axis=0)
            if usable.any():
                changes.append(float(np.log(information[1, usable] / information[0, usable]).mean() / 2))
    # Only an arc shows an orbit's curvature, so a late start costs more than the information that it loses.
    seen = ~np.isnan(sigma)
    ages = np.maximum.accumulate(seen, axis=1).cumsum(axis=1)[:, _second_half(seen[0])]
    logs = np.log(np.maximum(ages[1:].mean(axis=0), 1) / ages[0])
    younger = ARC_POWER * float(logs.mean()) if logs.size else 0.0
    # Samples with no row may have been misses, and those of the weak end of the pass at that.
    left_out = -float(np.log(max(1 - rejection.unrecorded(names[0]), 1e-9)))
    return min(changes) + min(younger, 0), max(changes) + max(younger, 0) + left_out


def changed_covariance(
    rejection: Rejection, change: tuple[float, float] | None, *, inputs_differ: bool
) -> Candidate | None:
    """A reported uncertainty that the measurements' own cannot account for."""
    if change is None and (inputs_differ or not inputs_compared(rejection)):
        return None
    lowest, highest = change or (0.0, 0.0)
    margin = LEAST_CHANGE + SLACK * max(-lowest, highest)
    beyond = {}
    for name in (name for name in rejection.rejected if name in COVARIANCES):
        whole, late = _log_ratios(rejection, name)
        for feature in (late,) if inputs_differ else (late, whole):
            if abs(in_sigmas(feature)) >= CLEAR and not lowest - margin <= feature[0] <= highest + margin:
                beyond[name] = abs(whole[0])
    if not beyond:
        return None
    name = max(beyond, key=lambda name: beyond[name])
    size = _size(rejection, name)
    text = (
        "the tracker differs by more than its measurements explain"
        if inputs_differ or not inputs_compared(rejection)
        else "the measurements match the simulation but the tracker differs"
    )
    text += f": the uncertainty it reports ({name}) is typically {size} the simulation's"
    return Candidate(size.finding("tracker", text, name), CLEAR)


def breaks_the_balance(rejection: Rejection, nonlinear: float = NONLINEAR) -> bool:
    """Whether the track's errors have a source beside the measurements, on one side but not on the other.

    A Kalman filter is a least-squares fit. So while the target obeys its dynamics, a step's NIS and growth in
    NEES add up to no more than the chi-square of its measurement errors, be they biased, correlated or wide.
    """
    if not rejection.has("NEES", "NIS", *rejection.of_channels("dz"), *rejection.of_channels("sz")):
        return False
    nees, nis = (rejection.curves(name, same_gaps=False) for name in ("NEES", "NIS"))
    squares = np.zeros_like(nis)
    for index in rejection.pairing.channels:
        error, sigma = (rejection.curves(f"{kind}{index}", same_gaps=False) for kind in ("dz", "sz"))
        squares += (error / np.where(sigma > 0, sigma, np.nan)) ** 2
    balance = nees + np.nancumsum(nis - squares, axis=1)
    balance[np.cumsum(~np.isnan(balance), axis=1) <= STARTING] = np.nan
    rises = np.fmax.reduce(balance - np.fmin.accumulate(balance, axis=1), axis=1)
    runs, totals = rises[1:][~np.isnan(rises[1:])], np.nansum(squares, axis=1)
    if not runs.size or not totals[1:].any():
        return False
    # What the runs have of such a source weighs more against finer or wilder measurements.
    scale = 2 * np.exp(2 * np.abs(input_change(rejection) or 0).max()) * max(1, totals[0] / totals[1:].mean())
    allowance = LEAST_RISE + nonlinear * max(totals[0] - totals[1:].mean(), 0)
    low, high = np.quantile(runs, [0.01, 0.99])
    return bool(rises[0] > scale * high + allowance or low > scale * rises[0] + allowance)


def runs_are_consistent(rejection: Rejection) -> bool:
    """Whether NEES and NIS are near their degrees of freedom in the runs, so that no sigma changes them."""
    channels = rejection.pairing.channels
    in_the_plane = 3 not in channels and not rejection.has("dx3")
    means = (
        np.nanmedian(row_means(rejection.curves(name)[1:])) / freedom
        for name, freedom in (("NEES", 4 if in_the_plane else 6), ("NIS", len(channels)))
        if rejection.has(name)
    )
    return all(2 / 3 < mean < 3 / 2 for mean in means)


def errors_beyond(rejection: Rejection, change: tuple[float, float] | None) -> bool:
    """Whether a rejected error differs clearly more than the measurements' sigmas do."""
    most = 2 * float(np.abs(change or 0).max())  # NEES and NIS are squares
    for name in (name for name in rejection.rejected if name in (*ERRORS, *NORMALISED)):
        late = _log_ratios(rejection, name)[1]
        late[0] = np.sign(late[0]) * max(abs(late[0]) - most, 0)
        if abs(in_sigmas(late)) >= CLEAR:
            return True
    return False


def unexplained_errors(rejection: Rejection) -> Candidate | None:
    """The finding for errors of the track that its measurements do not account for."""
    rejected = [name for name in rejection.rejected if name in (*ERRORS, *NORMALISED)]
    if not rejected:
        return None
    shows_it = "pe" in rejected and abs(in_sigmas(_log_ratios(rejection, "pe")[0])) >= CLEAR
    name = "pe" if shows_it else max(rejected, key=lambda one: abs(_log_ratios(rejection, one)[0][0]))
    size = _size(rejection, name)
    text = (
        "the measurements do not account for the track's errors: "
        f"{name} is typically {size} the simulation's in size"
    )
    finding = size.finding("unexplained", text, name, *(other for other in rejected if other != name))
    text = (
        f"{finding.text}; either the target does not move as simulated, as in a manoeuvre, or the tracker "
        "differs"
    )
    return Candidate(replace(finding, text=text, alternatives=("tracker",)), CLEAR)


def _second_half(known: Flags) -> Flags:
    return np.asarray(known & (2 * np.cumsum(known) > known.sum()))


def _size(rejection: Rejection, name: str) -> Size:
    return Size(difference(_log_ratios(rejection, name)[0]).through(np.exp), RATIO)


def _log_ratios(rejection: Rejection, name: str) -> tuple[Floats, Floats]:
    """Each curve's magnitude over the runs', as a mean logarithm over the pass and over its second half."""
    curves = np.abs(rejection.curves(name))
    if not readable(curves):
        return np.zeros(len(curves)), np.zeros(len(curves))
    logs = less_the_runs(np.log(np.where(curves > 0, curves, np.nan)))
    known = ~np.isnan(logs[0])
    if rejection.has("sz1"):  # a track that coasts says nothing of the tracker
        known &= ~np.isnan(rejection.pairing.observed["sz1"][list(rejection.observed_runs)].ravel())
    return row_means(logs), row_means(logs[:, _second_half(known)])
