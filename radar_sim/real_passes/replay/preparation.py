"""From a recorded pass and the user's choices to a `Rerun`, with a warning for each thing that is assumed."""

import os
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from radar_sim.orbits.ephemeris.reading import read_orbit
from radar_sim.orbits.geometry import Geometry, converted, position_in
from radar_sim.orbits.orbit import Orbit
from radar_sim.orbits.visibility import point_face
from radar_sim.radar.random_streams import check_job
from radar_sim.real_passes.orbit_fit.determination import (
    doubts_about,
    orbit_through,
    recording_geometry,
    require_samples,
)
from radar_sim.real_passes.orbit_fit.least_squares import NoOrbitError, OrbitFit, fit_orbit
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.replay.measurement_models import MeasurementModel, ScenarioNoise, WhiteNoise
from radar_sim.real_passes.replay.rerun import Rerun
from radar_sim.scenario.loading import Scenario, load_scenario
from radar_sim.trackers.engines import choose_engine
from radar_sim.trackers.plugins.registry import TrackerChoice, choose_tracker
from radar_sim.trackers.protocol import Tracker
from radar_sim.truth.passes import Pass
from validation import InputError
from validation.arrays import Floats
from validation.files.text import sha256
from validation.logs.earth import Boresight, Site, checked_boresight, checked_site
from validation.series.channels import CHANNELS, shown_units
from validation.tracks.coordinates import locate, scan_angle_deg
from validation.tracks.table_1 import TABLE_1

FACE_SCAN_DEG = 60.0
EDGE_OF_FACE_DEG = 85.0  # beyond this u and v no longer tell where the target is
SAME_SITE_M = 1_000.0
REFERENCE_DOUBTFUL, REFERENCE_WRONG = 0.005, 0.1  # its distance from the measurements, over the range

_FROM_SIGMAS = ("tp", "tv", "sx", "sz")


@dataclass(frozen=True)
class Setup:
    """The choices that hold for every pass of a replay."""

    site: Site
    boresight: Boresight | None
    scenario: Scenario | None
    reference: Orbit | None
    tracker: TrackerChoice
    runs: int
    seed: int


def set_up(
    *,
    site: Sequence[float] | None,
    boresight: Sequence[float] | None,
    scenario: Scenario | str | os.PathLike[str] | None,
    reference: Orbit | str | os.PathLike[str] | None,
    tracker: str | Tracker | None,
    runs: int,
    seed: int,
) -> Setup:
    """Check the choices. The site, boresight and tracker are the scenario's unless they are given."""
    check_job(runs, seed)
    if isinstance(reference, str | os.PathLike):
        reference = read_orbit(Path(reference))
    if isinstance(scenario, str | os.PathLike):
        scenario = load_scenario(scenario)
    if scenario is None:
        choice = choose_tracker("ekf", {}, tracker)
    else:
        radar, settings = scenario.simulated.radar, scenario.simulated.tracker
        choice = choose_tracker(settings.name, settings.parameters, tracker)
        site = radar.site if site is None else site
        azimuth, elevation = radar.boresight_azimuth_deg, radar.boresight_elevation_deg
        if boresight is None and azimuth is not None and elevation is not None:
            boresight = azimuth, elevation
    if site is None:
        raise InputError("say where the radar stands, with --site=LAT_DEG,LON_DEG,HEIGHT_M or a --scenario")
    facing = None if boresight is None else checked_boresight(boresight)
    return Setup(checked_site(site), facing, scenario, reference, choice, int(runs), int(seed))


def prepare_rerun(record: RecordedPass, setup: Setup) -> Rerun:
    """Fit the record's orbit, point the radar, and settle what can and cannot be compared."""
    require_samples(record)
    digest = record.digest
    warnings = _scenario_warnings(setup, digest) | {text: text for text in record.warnings}
    own = recording_geometry(record, setup.site, setup.boresight)
    fit = None if record.range_only else orbit_through(record, setup.site, setup.boresight)
    if setup.reference:
        states_ecef = setup.reference.states_ecef(record.epoch, record.time)
        warnings |= _reference_warnings(record, own.from_ecef(states_ecef), setup.reference)
    elif fit:
        states_ecef = own.to_ecef(fit.states)
        warnings = doubts_about(record, fit, setup.site, setup.boresight) | warnings
    else:
        raise InputError(
            f"{record.source}: has ranges but no angles, so no orbit can be fitted to it; "
            "give one with --reference FILE (a TLE, OMM, OEM or table of states)" + record.remarks
        )
    geometry, boresight, pointing = _pointed(record, own, states_ecef, setup)
    model, fit, assumed = _modelled(record, own, geometry, states_ecef, fit, setup)
    engine = choose_engine("auto", setup.tracker, setup.runs * record.time.size)
    return Rerun(
        model=model,
        time=record.time,
        epoch=f"{record.epoch:%Y-%m-%dT%H:%M:%S.%fZ}" if record.epoch else None,
        fit=fit,
        geometry=geometry,
        truth=geometry.from_ecef(states_ecef) if setup.reference else None,
        tracker=setup.tracker,
        engine=engine,
        n_runs=setup.runs,
        seed=_seed_of_pass(setup.seed, digest),
        unavailable=_unavailable(record, setup) | model.unavailable(),
        warnings=warnings | assumed | pointing,
        provenance=_provenance(record, digest, boresight, setup) | ({"engine": engine} if fit else {}),
    )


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
        Geometry.dish(*world.radar.site).site_ecef_m - Geometry.dish(*setup.site).site_ecef_m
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


def _reference_warnings(record: RecordedPass, states: Floats, reference: Orbit) -> dict[str, str]:
    range_m = np.linalg.norm(states[:, :3], axis=1)
    range_gap_m = record.measurement[:, 0] - range_m
    gap_m = np.abs(range_gap_m)
    if not record.range_only:
        gap_m = np.linalg.norm(locate(record.measurement, record.sensor) - states[:, :3], axis=1)
    share = np.median(gap_m / range_m)
    far = f"lies {np.median(gap_m) / 1e3:,.0f} km from the reference orbit of {reference.name}"
    check = "the site, the units, the time tags and that it is the same object"
    if share > REFERENCE_WRONG:
        raise InputError(f"{record.source}: {far}; check {check}")
    warnings = {}
    if share > REFERENCE_DOUBTFUL:
        warnings["far from reference"] = f"The pass {far}. Before relying on this result, check {check}."
    warnings["reference's error"] = (
        f"Errors are taken from the reference orbit of {reference.name}, so the reference's own error is in "
        "the observed error metrics and not in the simulated ones: it can make a correct model fail. "
        f"The measured ranges differ from it by {np.sqrt(np.mean(range_gap_m**2)):,.1f} m RMS."
    )
    return warnings | {text: text for text in reference.warnings(record.epoch, record.time)}


def _pointed(
    record: RecordedPass, own: Geometry, states_ecef: Floats, setup: Setup
) -> tuple[Geometry, Boresight | None, dict[str, str]]:
    """The radar that tracks the pass, its boresight if it is a face, and any warning about it."""
    radar = setup.scenario.simulated.radar if setup.scenario else None
    dish = Geometry.dish(*setup.site)
    if (radar and radar.kind == "dish") or (not radar and record.range_only):
        return dish, None, {}
    best = point_face(setup.site, states_ecef)
    boresight, warnings = setup.boresight or best, {}
    if record.range_only:
        return Geometry.face(*setup.site, *boresight), boresight, {}

    def scan_deg(pointing: Boresight) -> float:
        position = position_in(record.measurement, own, Geometry.face(*setup.site, *pointing))
        return float(scan_angle_deg(position).max())

    limit_deg = radar.max_scan_deg if radar else FACE_SCAN_DEG
    if record.sensor == "dish" and setup.boresight and scan_deg(boresight) > limit_deg:
        warnings["face turned"] = (
            f"A face at azimuth {boresight[0]:g} and elevation {boresight[1]:g} degrees cannot see all of "
            f"this pass, so it is turned to {best[0]:.0f} and {best[1]:.0f}."
        )
        boresight = best
    if (widest_deg := scan_deg(boresight)) > limit_deg and record.sensor == "dish":
        reach = f"reaches {widest_deg:.0f} degrees from the boresight of the best face"
        if not radar:
            return dish, None, {"as a dish": f"The pass {reach}, so it is tracked as a dish sees it."}
        if widest_deg > EDGE_OF_FACE_DEG:
            raise InputError(f'{record.source}: {reach}; use a scenario with radar.kind = "dish"')
        warnings["wide scan"] = f"The pass {reach}, beyond radar.max_scan_deg. All its samples are simulated."
    return Geometry.face(*setup.site, *boresight), boresight, warnings


def _modelled(
    record: RecordedPass,
    own: Geometry,
    geometry: Geometry,
    states_ecef: Floats,
    fit: OrbitFit | None,
    setup: Setup,
) -> tuple[MeasurementModel, OrbitFit | None, dict[str, str]]:
    """The noise model, the orbit fit in its coordinates, and a warning if the model is only assumed."""
    if setup.scenario is None:
        white = WhiteNoise(record, Pass(own, record.time, own.from_ecef(states_ecef)), fit)
        units = shown_units(own.sensor)
        levels = zip(CHANNELS[own.sensor], white.level * [1, 1e3, 1e3], units, strict=True)
        listed = ", ".join(f"{name} {_rounded(level)} {unit}" for name, level, unit in levels if level > 0)
        assumed = (
            "No scenario was given, so the simulation assumes white noise at the level of the "
            f"{'orbit fit' if fit else 'reference'}'s residuals ({listed}). "
            "That level comes from the pass itself and is not tested; only the character of the noise is."
        )
        return white, fit, {"white noise": assumed}
    measurement = converted(record.measurement, own, geometry) if fit else record.measurement
    record = replace(record, sensor=geometry.sensor, measurement=measurement)
    model = ScenarioNoise(
        record, Pass(geometry, record.time, geometry.from_ecef(states_ecef)), setup.scenario.simulated
    )
    if fit:
        try:
            # Weights from the scenario owe nothing to the record, so they are fair to every run.
            fit = fit_orbit(record.time, measurement, geometry, model.nominal_sigma)
        except NoOrbitError as error:
            raise InputError(
                f"{record.source}: with the scenario's sigmas, {error}; check their units"
            ) from None
    return model, fit, {}


def _rounded(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")


def _unavailable(record: RecordedPass, setup: Setup) -> dict[str, str]:
    """The Table 1 metrics that would be an assumption or a copy on the observed side, with the reason."""
    names = [metric.name for metric in TABLE_1]
    if record.range_only:
        return {name: "a record of ranges alone" for name in names if name != "dz1"}
    return {name: "no recorded sigmas" for name in names if name.startswith(_FROM_SIGMAS)}


def _provenance(
    record: RecordedPass, digest: str, boresight: Boresight | None, setup: Setup
) -> dict[str, Any]:
    scenario = setup.scenario
    entries = {
        "pass": Path(record.source).name,
        "pass_sha256": _file_hash(record.source),
        "pass_digest": digest,
        "site": list(setup.site),
        "boresight_deg": boresight and list(boresight),
        "scenario_name": scenario and scenario.name,
        "scenario": scenario and scenario.to_dict(),
        "reference": setup.reference and setup.reference.name,
        "reference_sha256": _file_hash(getattr(setup.reference, "source", "")),
        "seed": setup.seed,
        "tracker": None if record.range_only else setup.tracker.describe(),
    }
    return {key: value for key, value in entries.items() if value is not None}


def _file_hash(source: str) -> str | None:
    """None for a pass or an orbit that was made in memory."""
    return sha256(Path(source)) if Path(source).is_file() else None
