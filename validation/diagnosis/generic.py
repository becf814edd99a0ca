"""The reading of a series about which nothing is known."""

import numpy as np

from validation.diagnosis.case import Case, Lead, factor, side
from validation.diagnosis.readings import CLEAR, Reading, read
from validation.procedures.exact import Clue, Evidence
from validation.scorecard import Finding

FEWEST_RUNS = 5
FEWEST_SAMPLES = 4


def leads(case: Case, name: str, evidence: Evidence) -> list[Lead]:
    """What differs in one rejected metric: at least one lead, the clearest first."""
    curves = case.curves(name)
    strongest = max(evidence.clues, key=lambda clue: clue.surprise)
    if _between_modes(curves, evidence.clues, strongest):
        text = (
            f"observed {name} lies between the modes of the simulation, at a level where hardly any run goes"
        )
        return [Lead(Finding("between_modes", text, metrics=(name,)), CLEAR)]
    readings = read(curves) if readable(curves) else []
    clear = [reading for reading in readings if abs(reading.sigmas) >= CLEAR] or readings[:1]
    found = [Lead(Finding(r.kind, describe(case, name, r), metrics=(name,)), abs(r.sigmas)) for r in clear]
    return sorted(found, key=lambda lead: -lead.sigmas) or [_from_clue(case, name, curves, strongest)]


def readable(curves: np.ndarray) -> bool:
    """Whether enough runs share enough samples with the observation to measure features."""
    shared = (~np.isnan(curves[1:])).sum(axis=0) >= FEWEST_RUNS
    return int(shared.sum()) >= FEWEST_SAMPLES


def describe(case: Case, name: str, reading: Reading) -> str:
    """One reading as a sentence."""
    amount, when = case.amount(reading.size, name), case.when(reading.window)
    if reading.kind == "level":
        return f"observed {name} is {amount} {side(reading.size)} the simulation in level, {when}"
    if reading.kind == "excursion":
        return (
            f"observed {name} makes an excursion of about {amount} {side(reading.size)} the simulation {when}"
        )
    if reading.kind == "spread":
        return f"the spread of observed {name} is {factor(reading.size)} the simulation's, {when}"
    if reading.sigmas > 0:
        return f"observed {name} has more correlation over time than the simulation: it is smoother or drifts"
    return f"observed {name} has less correlation over time than the simulation: it is rougher"


def _between_modes(curves: np.ndarray, clues: tuple[Clue, ...], strongest: Clue) -> bool:
    isolated = max(clue.surprise for clue in clues if clue.aspect == "modes")
    if isolated < max(3.0, strongest.surprise / 3):
        return False
    compared = ~np.isnan(curves[0]) & ~np.isnan(curves[1:]).all(axis=0)
    runs, observed = curves[1:, compared], curves[0, compared]
    below, above = (runs < observed).mean(axis=0), (runs > observed).mean(axis=0)
    return bool((np.minimum(below, above) > 0.1).mean() > 0.8 and not (strongest.name == "roughness"))


def _from_clue(case: Case, name: str, curves: np.ndarray, clue: Clue) -> Lead:
    """The reading of last resort, from ranks: it needs neither many runs nor a finite variance."""
    compared = np.flatnonzero(~np.isnan(curves[0]) & ~np.isnan(curves[1:]).all(axis=0))
    runs, observed = curves[1:, compared], curves[0, compared]
    gap = observed - np.nanmedian(runs, axis=0)
    one_sided = max((gap > 0).mean(), (gap < 0).mean()) > 0.9
    if clue.aspect == "level" or one_sided:
        reading = Reading("level", 0.0, float(np.median(gap)))
    elif clue.aspect in ("excursion", "modes"):
        extent = np.nanmax(runs, axis=0) - np.nanmin(runs, axis=0)
        worst = int(np.argmax(np.abs(gap) / np.maximum(extent, 1e-9 * np.abs(gap).max() + 1e-300)))
        reading = Reading("excursion", 0.0, float(gap[worst]), (int(compared[worst]), int(compared[worst])))
    elif clue.aspect == "spread":
        typical = np.nanmean(np.abs(runs - (observed - gap)))
        reading = Reading("spread", 0.0, float(np.abs(gap).mean() / max(typical, 1e-300)))
    else:
        reading = Reading("correlation", -1.0 if clue.high else 1.0, 0.0)
    return Lead(Finding(reading.kind, describe(case, name, reading), metrics=(name,)), 0.0)
