"""The tracker as the cause: what is left when its inputs match the simulation and its outputs do not."""

import numpy as np

from validation.diagnosis.generic import readable
from validation.diagnosis.readings import CLEAR, in_sigmas
from validation.diagnosis.rejection import Candidate, Rejection, factor
from validation.scorecard.finding import Finding

COVARIANCES = ("tp", "tv", *(f"sx{index}" for index in range(1, 7)))
ERRORS = ("pe", "ve", "NEES", "NIS", *(f"dx{index}" for index in range(1, 7)))
METRICS = (*COVARIANCES, *ERRORS, "ni1", "ni2", "ni3")

MARGIN = 1.25  # how far a covariance may stray from its inputs' before the front end no longer explains it


def inputs_compared(rejection: Rejection) -> bool:
    """Only a card with the errors of all three channels can clear the front end."""
    return any(rejection.has(f"{kind}1", f"{kind}2", f"{kind}3") for kind in ("dz", "rz"))


def by_elimination(rejection: Rejection) -> Candidate | None:
    """The finding for a card whose front end shows nothing clear."""
    rejected = tuple(name for name in rejection.rejected if name in METRICS)
    if not rejected or not inputs_compared(rejection):
        return None
    changed = _changed_covariance(rejection, lowest=1 / 1.02, highest=1.02)
    if changed is not None:
        text = f"the measurements match the simulation but the tracker differs: {changed}"
        return Candidate(Finding("tracker", text, metrics=rejected), CLEAR)
    measured = {name: _ratio(rejection, name) for name in rejected}
    ratios = {name: ratio for name, (ratio, sigmas) in measured.items() if abs(sigmas) >= CLEAR}
    if not ratios:
        return None
    name = max(ratios, key=lambda name: abs(np.log(ratios[name])))
    text = (
        f"the measurements match the simulation but the tracker's errors do not: {name} is "
        f"{factor(ratios[name])} the simulation's in size. Its covariance is as simulated, so one pass "
        "cannot tell another tracker from target motion that the simulation lacks"
    )
    return Candidate(Finding("tracker", text, metrics=rejected, alternatives=("unexplained",)), CLEAR)


def beside_front_end(rejection: Rejection) -> Candidate | None:
    """A covariance that the front end's findings cannot account for.

    A filter's sigmas grow with those of its measurements, and never by a greater factor.
    """
    if not rejection.has("sz1", "sz2", "sz3") or not inputs_compared(rejection):
        return None
    inputs = [1.0, *(_ratio(rejection, f"sz{index}")[0] for index in (1, 2, 3))]
    changed = _changed_covariance(rejection, lowest=min(inputs) / MARGIN, highest=max(inputs) * MARGIN)
    if changed is None:
        return None
    rejected = tuple(name for name in rejection.rejected if name in COVARIANCES)
    text = f"the tracker differs by more than its measurements explain: {changed}"
    return Candidate(Finding("tracker", text, metrics=rejected), CLEAR)


def _changed_covariance(rejection: Rejection, lowest: float, highest: float) -> str | None:
    """The clearest change in a reported sigma outside the given ratios, in words."""
    measured = {name: _ratio(rejection, name) for name in rejection.rejected if name in COVARIANCES}
    ratios = {n: ratio for n, (ratio, sigmas) in measured.items() if abs(sigmas) >= CLEAR}
    outside = [name for name, ratio in ratios.items() if not lowest <= ratio <= highest]
    if not outside:
        return None
    name = max(outside, key=lambda name: abs(np.log(ratios[name])))
    return f"the uncertainty it reports ({name}) is {factor(ratios[name])} the simulation's"


def _ratio(rejection: Rejection, name: str) -> tuple[float, float]:
    """The observation's magnitude over the runs', as a geometric mean over time, and that in sigmas."""
    curves = np.abs(rejection.curves(name))
    if not readable(curves):
        return 1.0, 0.0
    logs = np.log(np.where(curves > 0, curves, np.nan))
    known = ~np.isnan(logs)
    logs -= np.nansum(logs[1:], axis=0) / np.where(known[1:].any(axis=0), known[1:].sum(axis=0), np.nan)
    means = np.nansum(logs, axis=1) / np.maximum((~np.isnan(logs)).sum(axis=1), 1)
    return float(np.exp(means[0])), in_sigmas(means)
