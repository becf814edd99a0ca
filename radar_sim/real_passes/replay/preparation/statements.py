"""What a replay's files say besides their values: warnings, what is not available, and provenance."""

from pathlib import Path
from typing import Any

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.real_passes.following.basis import Basis
from radar_sim.real_passes.following.path import Followed
from radar_sim.real_passes.following.truth_doubts import clock_doubts
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.replay.preparation.choices import Setup
from radar_sim.scenario.world import World
from radar_sim.truth.flights.true_positions import TruePositions
from validation.files.text import sha256
from validation.logs.earth import Boresight
from validation.series.channels import NOT_MEASURED
from validation.tracks.table_1 import TABLE_1

SAME_SITE_M = 1_000.0
UNSUITED_TRACKER = (
    "The tracker expects a satellite, but the target is not in free flight. For another kind of target, give "
    "a motion model, as in --tracker ekf,motion=constant-velocity."
)

_FROM_SIGMAS = ("tp", "tv", "sx", "sz")


def scenario_warnings(setup: Setup, digest: str) -> dict[str, str]:
    """Where the scenario does not suit the pass, or has been fitted to it."""
    if setup.scenario is None:
        return {}
    warnings, world = {}, setup.scenario.simulated
    if digest in setup.scenario.fitted_on:
        warnings["fitted on"] = (
            "This pass was used to fit the scenario, so agreement with it is not a validation. "
            "Replay passes that the fit did not see."
        )
    apart_m = np.linalg.norm(
        Geometry.dish(*world.radar.site).site_ecef_m - Geometry.dish(*setup.basis.site).site_ecef_m
    )
    if apart_m > SAME_SITE_M:
        warnings["two sites"] = (
            f"The scenario's radar stands {apart_m / 1e3:,.0f} km from the given site, which is used."
        )
    if world.target.manoeuvres or world.target.path_varies:
        what = "manoeuvres" if world.target.manoeuvres else "uncertain paths"
        warnings["burns"] = f"The scenario's {what} are not simulated: a replay follows the recorded target."
    return warnings


def truth_warnings(followed: Followed, world: World | None, basis: Basis) -> dict[str, str]:
    """What is assumed of the truth's own error, and any doubt about the clocks."""
    if (reference := followed.reference) is None:
        return {}
    name = "the truth" if isinstance(reference, TruePositions) else f"the reference orbit of {reference.name}"
    text = (
        f"Errors are taken from {name}. Its own error is drawn into each run as a constant offset, with a "
        f"sigma of {basis.reference_sigma_m:g} m along each axis, so a bias that is not well above that "
        "cannot be seen."
        if basis.reference_sigma_m
        else f"Errors are taken from {name}, so the reference's own error is in the observed error metrics "
        "and not in the simulated ones: it can make a correct model fail. --reference-sigma allows for it."
    )
    if 0 in followed.record.columns:
        text += (
            f" The measured ranges differ from it by {np.sqrt(np.mean(followed.errors[:, 0] ** 2)):,.1f} m "
            "RMS."
        )
    noise = world.noise if world else None
    return {"reference's error": text} | clock_doubts(
        followed.record, followed.states, noise, basis.reference_sigma_m
    )


def unavailable(record: RecordedPass, *, tracked: bool) -> dict[str, str]:
    """The metrics that would be an assumption or a copy on the observed side, with the reason."""
    names = [*(metric.name for metric in TABLE_1), *["sz4"] * (3 in record.columns)]
    reasons = {name: "no recorded sigmas" for name in names if name.startswith(_FROM_SIGMAS)}
    if not tracked:
        why = (
            "the target is not in free flight"
            if record.locates
            else "the trackers need range and both angles"
        )
        reasons |= {
            name: f"no track: {why}" for name in names if not name.startswith(("dz", "sz", "SNR", "RCS"))
        }
    return reasons | {
        f"{kind}{i + 1}": NOT_MEASURED for kind in ("dz", "sz") for i in range(3) if i not in record.columns
    }


def provenance(
    record: RecordedPass, digest: str, boresight: Boresight | None, setup: Setup
) -> dict[str, Any]:
    """What the track files record of how they were made."""
    scenario, basis = setup.scenario, setup.basis
    source = getattr(basis.reference, "source", "")
    entries = {
        "pass": Path(record.source).name,
        "pass_sha256": _file_hash(record.source),
        "pass_digest": digest,
        "site": list(basis.site),
        "boresight_deg": boresight and list(boresight),
        "scenario_name": scenario and scenario.name,
        "scenario": scenario and scenario.to_dict(),
        "reference": getattr(basis.reference, "name", Path(source).name) or None,
        "reference_sha256": _file_hash(source),
        "reference_sigma_m": basis.reference_sigma_m or None,
        "refractivity": basis.refractivity,
        "seed": setup.seed,
    }
    return {key: value for key, value in entries.items() if value is not None}


def _file_hash(source: str) -> str | None:
    """None for a pass or an orbit that was made in memory."""
    return sha256(Path(source)) if Path(source).is_file() else None
