"""From a recorded pass and the user's choices to a `Rerun`, with a warning for each thing that is assumed."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from radar_sim.orbits.geometry import Geometry, converted
from radar_sim.radar.random_streams import check_job
from radar_sim.real_passes.following.basis import Basis, GivenMarks, GivenReference, checked_basis
from radar_sim.real_passes.following.path import Followed, follow, with_every_rate
from radar_sim.real_passes.following.pointing import pointed
from radar_sim.real_passes.following.truth_doubts import clock_doubts
from radar_sim.real_passes.orbit_fit.least_squares import NoOrbitError, OrbitFit, fit_orbit
from radar_sim.real_passes.recorded.recorded_pass import HOLES_AS_MISSES, RecordedPass
from radar_sim.real_passes.recorded.true_positions import TruePositions
from radar_sim.real_passes.replay.measurement_models import ScenarioNoise, WhiteNoise
from radar_sim.real_passes.replay.rerun import Rerun
from radar_sim.scenario.loading import Scenario, load_scenario
from radar_sim.scenario.world import World
from radar_sim.trackers.engines import choose_engine
from radar_sim.trackers.plugins.registry import BUILT_IN, TrackerChoice, choose_tracker
from radar_sim.trackers.protocol import Tracker
from radar_sim.truth.passes import Pass
from validation import InputError
from validation.arrays import Floats
from validation.files.text import sha256
from validation.logs.earth import Boresight
from validation.series.channels import NOT_MEASURED, shown_units
from validation.tracks.table_1 import TABLE_1

SAME_SITE_M = 1_000.0

_FROM_SIGMAS = ("tp", "tv", "sx", "sz")


@dataclass(frozen=True)
class Setup:
    """The choices that hold for every pass of a replay."""

    basis: Basis
    scenario: Scenario | None
    tracker: TrackerChoice
    tracks_anything: bool  # the tracker is the user's own, or was asked for by name
    runs: int
    seed: int


def set_up(
    *,
    site: Sequence[float] | None,
    boresight: Sequence[float] | None,
    scenario: Scenario | str | os.PathLike[str] | None,
    reference: GivenReference | None,
    tracker: str | Tracker | None,
    runs: int,
    seed: int,
    reference_sigma_m: float = 0.0,
    refractivity: float | None = None,
    lost_lock: GivenMarks | None = None,
) -> Setup:
    """Check the choices. The site, boresight, air and tracker are the scenario's unless they are given."""
    check_job(runs, seed)
    if isinstance(scenario, str | os.PathLike):
        scenario = load_scenario(scenario)
    if scenario is None:
        choice = choose_tracker("ekf", {}, tracker)
    else:
        radar, settings = scenario.simulated.radar, scenario.simulated.tracker
        choice = choose_tracker(settings.name, settings.parameters, tracker)
        site = radar.site if site is None else site
        refractivity = radar.refractivity if refractivity is None else refractivity
        azimuth, elevation = radar.boresight_azimuth_deg, radar.boresight_elevation_deg
        if boresight is None and azimuth is not None and elevation is not None:
            boresight = azimuth, elevation
    if site is None:
        raise InputError("say where the radar stands, with --site=LAT_DEG,LON_DEG,HEIGHT_M or a --scenario")
    basis = checked_basis(site, boresight, reference, reference_sigma_m, refractivity, lost_lock)
    anything = tracker is not None or choice.origin not in BUILT_IN.values()
    return Setup(basis, scenario, choice, anything, int(runs), int(seed))


def prepare_rerun(record: RecordedPass, setup: Setup) -> Rerun:
    """Find the record's path, point the radar, and settle what can and cannot be compared."""
    digest, basis = record.digest, setup.basis
    world = setup.scenario.simulated if setup.scenario else None
    record, unsimulated = _as_simulated(record, setup)
    record, own_misses, of_misses = _with_misses(record, world, basis)
    followed = follow(record, basis)
    followed = with_every_rate(followed) if followed.fit else followed
    record = followed.record
    tracked = record.locates and (setup.tracks_anything or followed.is_in_free_flight)
    geometry, boresight, pointing = followed.geometry, basis.boresight, dict[str, str]()
    if tracked or world:
        geometry, boresight, pointing = pointed(
            record, geometry, followed.states_ecef, world.radar if world else None, basis
        )
    model, fit, assumed = (
        _scenario_noise(followed, geometry, world, basis, own_misses=own_misses)
        if world
        else _white_noise(followed, basis)
    )
    engine = (
        choose_engine("auto", setup.tracker, setup.runs * record.time.size) if tracked else "numba"
    )  # in threads
    return Rerun(
        model=model,
        time=model.pass_.time,
        epoch=f"{record.epoch:%Y-%m-%dT%H:%M:%S.%fZ}" if record.epoch else None,
        path=model.pass_,
        fit=fit,
        geometry=geometry,
        truth=None if fit else geometry.from_ecef(_at_every_scan(followed, model.pass_.time)),
        tracker=setup.tracker if tracked else None,
        engine=engine,
        n_runs=setup.runs,
        seed=_seed_of_pass(setup.seed, digest),
        unavailable=_unavailable(record, tracked=tracked) | unsimulated | model.unavailable(),
        warnings=_scenario_warnings(setup, digest)
        | followed.warnings
        | _truth_warnings(followed, world, basis)
        | of_misses
        | assumed
        | pointing,
        provenance=_provenance(record, digest, boresight, setup)
        | ({"tracker": setup.tracker.describe(), "engine": engine} if tracked else {}),
    )


def _as_simulated(record: RecordedPass, setup: Setup) -> tuple[RecordedPass, dict[str, str]]:
    """The record with only the channels that the scenario has noise for, and the metrics that this costs."""
    simulated = set(setup.scenario.simulated.noise.by_column if setup.scenario else range(4))
    if not simulated & set(record.columns):
        raise InputError(
            f"{record.source}: has {' and '.join(record.channel_names)}, which the scenario has no noise for"
        )
    others = {
        c: name for c, name in zip(record.columns, record.channel_names, strict=True) if c not in simulated
    }
    kind = "dz" if setup.basis.reference or record.truth else "rz"
    reasons = {
        f"{kind}{column + 1}": f"the scenario has no [noise.{name}]" for column, name in others.items()
    }
    return record.with_columns(simulated), reasons


def _with_misses(
    record: RecordedPass, world: World | None, basis: Basis
) -> tuple[RecordedPass, bool, dict[str, str]]:
    """The record with its missed scans listed, whether those are tested, and what is assumed."""
    if not (world and world.radar.detection_probability):
        return record, False, {}
    listed = record if record.missed_s.size else record.with_holes_as_misses()
    if listed and (basis.reference or record.truth):
        return listed, True, {"holes": HOLES_AS_MISSES} if listed.missed_s.size > record.missed_s.size else {}
    untested = (
        "The probability of detection is not tested: that needs a truth, and a steady rhythm of scans or a "
        "blank row for each that was missed."
    )
    return record, False, {"misses": untested}


def _seed_of_pass(seed: int, digest: str) -> int:
    """Each pass draws its own runs, so that a campaign's events are independent."""
    return seed ^ int(digest[-15:], 16)


def _scenario_warnings(setup: Setup, digest: str) -> dict[str, str]:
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
    if world.target.manoeuvres:
        warnings["burns"] = (
            "The scenario's manoeuvres are not simulated: a replay follows the recorded target."
        )
    return warnings


def _truth_warnings(followed: Followed, world: World | None, basis: Basis) -> dict[str, str]:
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


def _white_noise(followed: Followed, basis: Basis) -> tuple[WhiteNoise, OrbitFit | None, dict[str, str]]:
    """The model without a scenario, the orbit fit, and the warning that the model is only assumed."""
    record, fit = followed.record, followed.fit
    white = WhiteNoise(
        record, Pass(followed.geometry, record.time, followed.states), fit, basis.reference_sigma_m
    )
    units, levels = shown_units(record.sensor), white.level * [1, 1e3, 1e3, 1][: record.measurement.shape[1]]
    named = zip(record.columns, record.channel_names, strict=True)
    listed = ", ".join(f"{name.replace('_', ' ')} {_rounded(levels[i])} {units[i]}" for i, name in named)
    assumed = (
        "No scenario was given, so the simulation assumes white noise at the level of the "
        f"{'orbit fit' if fit else 'reference'}'s residuals ({listed}). "
        "That level comes from the pass itself and is not tested; only the character of the noise is."
    )
    return white, fit, {"white noise": assumed}


def _scenario_noise(
    followed: Followed, geometry: Geometry, world: World, basis: Basis, *, own_misses: bool
) -> tuple[ScenarioNoise, OrbitFit | None, dict[str, str]]:
    """The scenario's model, the orbit fit in its coordinates, and no warnings."""
    record = followed.record
    if {1, 2} <= set(record.columns):
        seen = converted(np.nan_to_num(record.measurement, nan=1.0), followed.geometry, geometry)
        record = replace(record, measurement=np.where(np.isnan(record.measurement), np.nan, seen))
    record = replace(record, sensor=geometry.sensor)
    record = record.with_rows_for_misses() if own_misses else record
    # The record has been cleared of refraction, so the runs have none; and the site may be another.
    changes = dict(zip(("latitude_deg", "longitude_deg", "height_m"), basis.site, strict=True))
    world = world.model_copy(update={"radar": world.radar.model_copy(update=changes | {"refractivity": 0.0})})
    path = Pass(geometry, record.time, geometry.from_ecef(_at_every_scan(followed, record.time)))
    model = ScenarioNoise(record, path, world, basis.reference_sigma_m, own_misses)
    try:
        # Weights from the scenario owe nothing to the record, so they are fair to every run.
        fit = followed.fit and fit_orbit(record.time, record.measurement, geometry, model.nominal_sigma)
    except NoOrbitError as error:
        raise InputError(f"{record.source}: with the scenario's sigmas, {error}; check their units") from None
    return model, fit, {}


def _at_every_scan(followed: Followed, time: Floats) -> Floats:
    """The Earth-fixed path at the detections, and at the missed scans if `time` has those too."""
    scans = np.concatenate([followed.record.time, followed.record.missed_s])
    return np.concatenate([followed.states_ecef, followed.missed_ecef])[np.argsort(scans)][
        np.isin(np.sort(scans), time)
    ]


def _rounded(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def _unavailable(record: RecordedPass, *, tracked: bool) -> dict[str, str]:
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


def _provenance(
    record: RecordedPass, digest: str, boresight: Boresight | None, setup: Setup
) -> dict[str, Any]:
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
