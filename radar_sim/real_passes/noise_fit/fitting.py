"""From recorded passes to a scenario with their noise."""

import math
import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from datetime import timedelta
from pathlib import Path
from typing import Any, Literal

import numpy as np
from scipy.stats import theilslopes

from radar_sim.orbits.ephemeris.tabulated import UNDATED
from radar_sim.orbits.geometry import elevation_deg
from radar_sim.real_passes.noise_fit.elements import elements_of
from radar_sim.real_passes.noise_fit.levels import Level, fit_wandering
from radar_sim.real_passes.noise_fit.likelihood import ChannelFit, Residuals, Shape, innovations
from radar_sim.real_passes.noise_fit.scenario_text import scenario_text
from radar_sim.real_passes.noise_fit.shapes import fit_shapes
from radar_sim.real_passes.orbit_fit.determination import doubts_about, orbit_through
from radar_sim.real_passes.orbit_fit.least_squares import LEVEL_FLOOR, OrbitFit
from radar_sim.real_passes.recorded.reading import pass_files, read_pass
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.scenario.loading import Scenario, scenario_from
from radar_sim.scenario.section import BadKeyError, checked
from radar_sim.scenario.world import Elements
from validation import InputError
from validation.files.saving import refuse_existing, replacing
from validation.logs.earth import Boresight, Site, checked_boresight, checked_site
from validation.progress import Progress, unreported
from validation.series.channels import CHANNELS, shown_units
from validation.tracks.coordinates import scan_angle_deg
from validation.viewing import Viewed

NoiseModel = Literal["white", "gauss-markov", "full"]

WILD_FACTOR = 8.0
MIN_PASSES_TO_SCREEN = 5
FEW_PASSES = 10

_ORDERS: dict[str, tuple[int, ...]] = {"white": (), "gauss-markov": (1,), "full": (1, 2)}
_DB_PER_NEPER = 20 / math.log(10)

_PassOrbits = list[tuple[RecordedPass, OrbitFit]]


@dataclass(frozen=True, repr=False)
class NoiseFit(Viewed):
    """A fitted scenario, the commented text of its file, and what to know before using it."""

    _VIEWS = "radar_sim.real_passes.noise_fit.notebook"

    scenario: Scenario
    text: str
    warnings: tuple[str, ...]
    set_aside: tuple[str, ...]  # the names of the passes that were too wild to be noise
    _sources: tuple[str, ...] = field(default=(), compare=False)

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write the scenario file. An existing one is replaced only with `force`."""
        refuse_existing(Path(path), force=force, inputs=self._sources)
        with replacing(Path(path)) as partial:
            partial.write_text(self.text, encoding="utf-8")


def fit_noise(
    passes: str | os.PathLike[str] | Iterable[str | os.PathLike[str] | RecordedPass],
    site: Sequence[float],
    *,
    model: NoiseModel = "full",
    boresight: Sequence[float] | None = None,
    progress: Progress = unreported,
) -> NoiseFit:
    """Estimate one radar's noise from its recorded passes: files, folders, or the results of `read_pass`.

    `site` is latitude and longitude in degrees and height in metres; `boresight`, for records in u and v, is
    azimuth and elevation in degrees. The model "white" has a level and its dependence on range;
    "gauss-markov" adds a first-order correlated part; "full" lets that be of second order, and adds settling
    and a level that wanders between and within passes. A term that the passes do not call for is left out.
    """
    if model not in _ORDERS:
        raise InputError(f"there is no noise model {model!r}; choose {', '.join(_ORDERS)}")
    place = checked_site(site)
    facing = None if boresight is None else checked_boresight(boresight)
    records = _records(passes)
    orbits, warnings = _with_orbits(records, place, facing)
    digests = [record.digest for record, _ in orbits]
    names = [Path(record.source).name for record, _ in orbits]
    orbits, wild = _without_wild(orbits)

    fits = [fit for _, fit in orbits]
    nominal_range_km = _short(np.median([np.linalg.norm(fit.state[:3]) for fit in fits]) / 1e3, 2)
    residuals = Residuals.of(fits, nominal_range_km * 1e3)
    channels = fit_shapes(residuals, _ORDERS[model], model == "full", progress)
    levels, correlation = [_pooled(channel) for channel in channels], 0.0
    if model == "full":
        freedom = np.array([channel.freedom for channel in channels])
        levels, correlation = fit_wandering(residuals, innovations(residuals, channels), freedom)

    sensor = fits[0].geometry.sensor
    units = shown_units(sensor)
    noise: dict[str, Any] = {"nominal_range_km": nominal_range_km}
    if correlation:
        noise["level_correlation"] = _short(correlation, 2)
    for name, unit, channel, level in zip(CHANNELS[sensor], units, channels, levels, strict=True):
        noise[name] = _noise_table(channel.shape, level, unit)
    table = {
        "format_version": 1,
        "description": f"The {model} noise model, fitted to {len(fits)} of the {len(names)} passes below.",
        "fitted_on": digests,
        "radar": _radar_table(fits, place, facing),
        "noise": noise,
        **_example_pass(orbits),
    }
    warnings += [f"{name}: {why}" for name, why in wild] + _limits(orbits, channels, model)
    if "target" not in table:
        warnings.append("No pass gives an orbit that lasts, so add a [target] before using `radar-sim run`.")
    try:
        scenario = scenario_from(table, name="fitted")
    except BadKeyError as error:
        raise InputError(f"the passes give noise that no radar has ({error})") from None
    return NoiseFit(
        scenario,
        scenario_text(table, names, warnings),
        tuple(warnings),
        tuple(name for name, _ in wild),
        tuple(record.source for record in records),
    )


def _records(passes: str | os.PathLike[str] | Iterable[Any]) -> list[RecordedPass]:
    items = [passes] if isinstance(passes, str | os.PathLike | RecordedPass) else list(passes)
    records = [item for item in items if isinstance(item, RecordedPass)]
    records += map(read_pass, pass_files(Path(item) for item in items if not isinstance(item, RecordedPass)))
    if not records:
        raise InputError("there are no passes to fit")
    return records


def _with_orbits(
    records: list[RecordedPass], site: Site, boresight: Boresight | None
) -> tuple[_PassOrbits, list[str]]:
    """Each distinct pass with its orbit, and the warnings about them."""
    orbits: _PassOrbits = []
    sources: dict[str, str] = {}
    concerned: dict[str, list[str]] = {}
    for record in records:
        if record.range_only:
            raise InputError(
                f"{record.source}: has ranges but no angles, so no orbit can be fitted; leave it out"
                + record.remarks
            )
        if record.sensor != records[0].sensor:
            raise InputError(
                f"{record.source} and {records[0].source} differ in coordinates; fit one radar at a time"
            )
        if (digest := record.digest) in sources:
            remarks = [f"Counted once, as it is the same pass as {sources[digest]}."]
        else:
            sources[digest] = record.source
            fit = orbit_through(record, site, boresight)
            if np.any(fit.sigma[0] <= LEVEL_FLOOR):
                raise InputError(f"{record.source}: has no noise to fit in one of its channels; leave it out")
            orbits.append((record, fit))
            remarks = [*doubts_about(record, fit, site, boresight).values(), *record.warnings]
        for remark in remarks:
            concerned.setdefault(remark, []).append(Path(record.source).name)
    return orbits, [f"{', '.join(names)}: {remark}" for remark, names in concerned.items()]


def _without_wild(orbits: _PassOrbits) -> tuple[_PassOrbits, list[tuple[str, str]]]:
    """Set aside passes far rougher than the rest, as when the radar loses lock: that is not noise."""
    if len(orbits) < MIN_PASSES_TO_SCREEN:
        return orbits, []
    log_range = np.log([np.linalg.norm(fit.states[:, :3], axis=1).mean() for _, fit in orbits])
    roughness = np.log([np.diff(fit.residual, axis=0).std(axis=0) for _, fit in orbits])
    if np.ptp(log_range) > 0:
        slopes = np.clip([theilslopes(channel, log_range).slope for channel in roughness.T], 0, 4)
        roughness -= np.outer(log_range, slopes)
    excess = np.exp(roughness - np.median(roughness, axis=0))
    kept, wild = [], []
    for (record, fit), factors in zip(orbits, excess, strict=True):
        if factors.max() <= WILD_FACTOR:
            kept.append((record, fit))
            continue
        why = (
            f"Set aside, as its {CHANNELS[record.sensor][factors.argmax()]} is {factors.max():.0f} times "
            "rougher than in a typical pass. The scenario does not describe such passes."
        )
        wild.append((Path(record.source).name, why))
    return kept, wild


def _pooled(channel: ChannelFit) -> Level:
    return Level(float(np.sqrt(np.average(channel.levels**2, weights=channel.freedom))))


def _noise_table(shape: Shape, level: Level, unit: str) -> dict[str, float]:
    """The tracker is told the whole sigma, so that it is not swamped by the correlated part."""
    sigma = level.median * (1 if unit == "m" else 1e3)
    table = {f"b_{unit}": sigma}
    if shape.order:
        table |= {
            "white_factor": math.sqrt(shape.white_share),
            f"correlated_sigma_{unit}": sigma * math.sqrt(1 - shape.white_share),
            "correlated_tau_s": shape.tau_s,
            "correlated_order": shape.order,
        }
    if shape.range_exponent:
        table["range_exponent"] = shape.range_exponent
    if shape.settling_excess:
        table |= {"settling_excess": shape.settling_excess, "settling_s": shape.settling_s}
    if level.between_passes:
        table["pass_level_db"] = level.between_passes * _DB_PER_NEPER
    if level.fading:
        table |= {"fading_db": level.fading * _DB_PER_NEPER, "fading_tau_s": level.fading_tau_s}
    return {key: value if isinstance(value, int) else _short(value, 3) for key, value in table.items()}


def _radar_table(fits: list[OrbitFit], site: Site, boresight: Boresight | None) -> dict[str, Any]:
    """The radar, with a field of view that holds everything it recorded."""
    geometry, states = fits[0].geometry, np.concatenate([fit.states for fit in fits])
    lowest_deg = elevation_deg(site, geometry.to_ecef(states)).min()
    table: dict[str, Any] = dict(
        zip(("kind", "latitude_deg", "longitude_deg", "height_m"), (geometry.sensor, *site), strict=True)
    )
    table["min_elevation_deg"] = float(np.clip(np.floor(lowest_deg), -10, 5))
    if geometry.sensor == "phased_array" and boresight:
        scan_deg = scan_angle_deg(states[:, :3]).max()
        table |= {"boresight_azimuth_deg": boresight[0], "boresight_elevation_deg": boresight[1]}
        table["max_scan_deg"] = float(np.clip(np.ceil(scan_deg), 60, 89))
    return table


def _example_pass(orbits: _PassOrbits) -> dict[str, Any]:
    """The orbit and times of the longest pass, for `radar-sim run`."""
    for record, fit in sorted(orbits, key=lambda pair: -pair[0].time.size):
        start = (record.epoch or UNDATED) + timedelta(seconds=float(record.time[0]) if record.epoch else 0)
        found = elements_of(fit.geometry.to_ecef(fit.states[0]), start) or {}
        elements = {"epoch_utc": start, **{key: round(value, 7) for key, value in found.items()}}
        try:
            checked(Elements, elements)
        except BadKeyError:
            continue
        revisit_s = _short(np.median(np.diff(record.time)), 3)
        duration_s = _short(np.ptp(record.time) + revisit_s, 4)
        return {
            "target": {"elements": elements},
            "pass": {"start_utc": start, "duration_s": duration_s, "revisit_s": revisit_s},
        }
    return {}


def _limits(orbits: _PassOrbits, channels: list[ChannelFit], model: NoiseModel) -> list[str]:
    warnings = []
    span_s = max(np.ptp(record.time) for record, _ in orbits)
    for name, channel in zip(CHANNELS[orbits[0][0].sensor], channels, strict=True):
        if channel.shape.order and channel.shape.tau_s > span_s / 2:
            warnings.append(
                f"The correlation time in {name} is over half the longest pass. An orbit absorbs most of "
                "such noise, so its sigma and time are uncertain, though together they give these residuals."
            )
    if len(orbits) < FEW_PASSES:
        missing = " or show how the level varies between passes" if model == "full" else ""
        warnings.append(f"Fewer than {FEW_PASSES} passes cannot pin the noise down{missing}.")
    if any(record.snr_db is not None or record.rcs_dbsm is not None for record, _ in orbits):
        warnings.append(
            "Recorded SNR and RCS are not fitted: their effect counts as range dependence and fading."
        )
    return warnings


def _short(value: float, digits: int) -> float:
    return float(f"{value:.{digits}g}")
