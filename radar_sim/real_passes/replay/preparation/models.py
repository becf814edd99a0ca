"""What is simulated for a record: which channels and scans, and with what noise."""

from dataclasses import replace

import numpy as np

from radar_sim.orbits.geometry import Geometry, converted
from radar_sim.real_passes.following.basis import Basis
from radar_sim.real_passes.following.path import Followed
from radar_sim.real_passes.orbit_fit.least_squares import NoOrbitError, OrbitFit, fit_orbit
from radar_sim.real_passes.recorded.recorded_pass import HOLES_AS_MISSES, RecordedPass
from radar_sim.real_passes.replay.measurement_models import ScenarioNoise, WhiteNoise
from radar_sim.real_passes.replay.preparation.choices import Setup
from radar_sim.scenario.world import World
from radar_sim.truth.passes import Pass
from validation import InputError
from validation.arrays import Floats
from validation.series.channels import shown_units


def as_simulated(record: RecordedPass, setup: Setup) -> tuple[RecordedPass, dict[str, str]]:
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


def with_misses(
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


def white_noise(followed: Followed, basis: Basis) -> tuple[WhiteNoise, OrbitFit | None, dict[str, str]]:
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


def scenario_noise(
    followed: Followed, geometry: Geometry, world: World, basis: Basis, *, own_misses: bool
) -> tuple[ScenarioNoise, OrbitFit | None]:
    """The scenario's model, and the orbit fit in its coordinates."""
    record = followed.record
    if {1, 2} <= set(record.columns):
        seen = converted(np.nan_to_num(record.measurement, nan=1.0), followed.geometry, geometry)
        record = replace(record, measurement=np.where(np.isnan(record.measurement), np.nan, seen))
    record = replace(record, sensor=geometry.sensor)
    record = record.with_rows_for_misses() if own_misses else record
    # The record has been cleared of refraction, so the runs have none; and the site may be another.
    changes = dict(zip(("latitude_deg", "longitude_deg", "height_m"), basis.site, strict=True))
    world = world.model_copy(update={"radar": world.radar.model_copy(update=changes | {"refractivity": 0.0})})
    path = Pass(geometry, record.time, geometry.from_ecef(at_every_scan(followed, record.time)))
    model = ScenarioNoise(record, path, world, basis.reference_sigma_m, own_misses)
    try:
        # Weights from the scenario owe nothing to the record, so they are fair to every run.
        fit = followed.fit and fit_orbit(record.time, record.measurement, geometry, model.nominal_sigma)
    except NoOrbitError as error:
        raise InputError(f"{record.source}: with the scenario's sigmas, {error}; check their units") from None
    return model, fit


def at_every_scan(followed: Followed, time: Floats) -> Floats:
    """The Earth-fixed path at the detections, and at the missed scans if `time` has those too."""
    scans = np.concatenate([followed.record.time, followed.record.missed_s])
    return np.concatenate([followed.states_ecef, followed.missed_ecef])[np.argsort(scans)][
        np.isin(np.sort(scans), time)
    ]


def _rounded(value: float) -> str:
    return np.format_float_positional(value, 3, fractional=False, trim="-")
