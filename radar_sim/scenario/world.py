"""One world: a radar, its noise, a target, a pass and a tracker. docs/scenarios.md describes each key."""

import math
from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import ConfigDict, Field, model_validator

from radar_sim.scenario.noise import Noise
from radar_sim.scenario.section import AnyCase, BadKeyError, Instant, Listed, Section, Table, checked
from radar_sim.scenario.tables import Overrides, folded, overridden
from radar_sim.scenario.target import MAX_DURATION_S, Target
from radar_sim.trackers.motion.model import BALLISTIC, VELOCITY
from radar_sim.trackers.plugins.registry import BUILT_IN
from validation.series.channels import CHANNELS, RANGE_RATE, Sensor, channels_of

MAX_SAMPLES = 1_000_000
LEAST_REFRACTIVITY, MAX_REFRACTIVITY = 100.0, 500.0


class Radar(Section):
    """Where the radar stands, what it can see and how sensitive it is."""

    kind: Annotated[Sensor, AnyCase] = "phased_array"
    latitude_deg: float = Field(ge=-90, le=90)
    longitude_deg: float = Field(ge=-180, le=360)
    height_m: float = Field(0.0, ge=-1e3, le=1e5)
    boresight_azimuth_deg: float | None = Field(None, ge=-360, le=360)
    boresight_elevation_deg: float | None = Field(None, ge=-90, le=90)
    max_scan_deg: float = Field(60.0, gt=0, lt=90)
    scan_loss_exponent: float | None = Field(None, ge=0, le=10)
    beam_broadening_exponent: float | None = Field(None, ge=0, le=10)
    min_elevation_deg: float = Field(5.0, ge=-10, lt=90)
    reference_range_km: float = Field(8000.0, ge=1, le=1e7)
    detection_threshold_db: float | None = Field(None, ge=-100, le=200)
    false_alarm_probability: float | None = Field(None, ge=1e-30, le=0.5)
    detection_probability: float | None = Field(None, gt=0, le=1)
    miss_tau_s: float | None = Field(None, ge=1e-6, le=1e30)
    refractivity: float | None = Field(None, ge=0, le=MAX_REFRACTIVITY)
    channels: Annotated[tuple[Annotated[str, AnyCase], ...], Listed, Field(min_length=1)] | None = None
    pulses_per_dwell: int = Field(1, ge=1, le=1_000_000)

    @model_validator(mode="after")
    def _is_consistent(self) -> Self:
        azimuth, elevation = self.boresight_azimuth_deg, self.boresight_elevation_deg
        given = "boresight_azimuth_deg" if azimuth is not None else "boresight_elevation_deg"
        if (azimuth is None) != (elevation is None):
            raise BadKeyError(
                given, "give both boresight angles, or neither to have the face pointed for you"
            )
        if azimuth is not None and self.kind == "dish":
            raise BadKeyError(given, "a dish follows its target and has no fixed boresight; leave it out")
        for key in ("scan_loss_exponent", "beam_broadening_exponent") if self.kind == "dish" else ():
            if getattr(self, key):
                raise BadKeyError(key, "a dish keeps its target on the boresight; leave it out")
        if self.false_alarm_probability and self.detection_threshold_db is not None:
            raise BadKeyError(
                "false_alarm_probability", "give either this or detection_threshold_db, not both"
            )
        if 0 < (self.refractivity or 0) < LEAST_REFRACTIVITY:
            raise BadKeyError("refractivity", "is in N-units, about 313; or 0 for none")
        if self.miss_tau_s and not self.detection_probability:
            raise BadKeyError("miss_tau_s", "needs detection_probability beside it")
        if wrong := set(self.channels or ()) - set(known := channels_of(self.kind)):
            raise BadKeyError("channels", f"a {self.kind} has {', '.join(known)}, not {wrong.pop()!r}")
        return self

    @property
    def site(self) -> tuple[float, float, float]:
        """Latitude and longitude in degrees, and height in metres."""
        return self.latitude_deg, self.longitude_deg, self.height_m


class Schedule(Section):
    """When the radar looks: the `[pass]` table."""

    start_utc: Instant | None = None
    duration_s: float | None = Field(None, gt=0, le=MAX_DURATION_S)
    revisit_s: Annotated[
        tuple[Annotated[float, Field(ge=1e-4, le=86_400)], ...], Listed, Field(min_length=1)
    ] = (1.0,)

    @model_validator(mode="after")
    def _has_a_sane_size(self) -> Self:
        if self.duration_s is not None:
            self.count(self.duration_s)
        return self

    def count(self, duration_s: float) -> int:
        """An upper bound on the samples in a pass of that length, which must be neither too few nor many."""
        cycles = duration_s / sum(self.revisit_s)
        if cycles * len(self.revisit_s) > MAX_SAMPLES:
            raise BadKeyError("revisit_s", f"gives over {MAX_SAMPLES:,} samples in {duration_s:g} s")
        if sum((self.revisit_s * 2)[:2]) >= duration_s:
            raise BadKeyError("revisit_s", f"gives fewer than 3 samples in {duration_s:g} s")
        return math.ceil(cycles) * len(self.revisit_s)


class TrackerSettings(Section):
    """A tracker's name. Every other key is one of its parameters, which the tracker registry checks."""

    model_config = ConfigDict(extra="allow")

    name: str = "ekf"

    @model_validator(mode="after")
    def _is_finite(self) -> Self:
        for key, value in self.parameters.items():
            if isinstance(value, float) and not math.isfinite(value):
                raise BadKeyError(key, f"must be a finite number, not {value}")
        return self

    @property
    def parameters(self) -> Table:
        """The keyword arguments for the tracker's constructor."""
        return dict(self.model_extra or {})


class World(Section):
    """Everything that decides a run, but for the seed and the run's number."""

    radar: Radar
    noise: Noise
    target: Target = Target.model_validate({})
    schedule: Schedule = Field(Schedule.model_validate({}), alias="pass")
    tracker: TrackerSettings = TrackerSettings()

    @model_validator(mode="after")
    def _noise_suits_the_radar(self) -> Self:
        radar = self.radar
        wanted = radar.channels or CHANNELS[radar.kind]
        which = "radar.channels" if radar.channels else f"radar.kind = {radar.kind!r}"
        needs = f"{which} takes {' and '.join(f'[noise.{name}]' for name in wanted[not radar.channels :])}"
        for name in ("range", "u", "v", "azimuth", "elevation", *[RANGE_RATE] * bool(radar.channels)):
            if getattr(self.noise, name) is not None and name not in wanted:
                raise BadKeyError(f"noise.{name}", f"does not apply: {needs}")
        for name in wanted:
            if getattr(self.noise, name) is None:
                raise BadKeyError(f"noise.{name}", "is missing" + f": {needs}" * (f".{name}]" in needs))
        return self

    @property
    def tracker_parameters(self) -> Table:
        """Those of `[tracker]`. Unless they name a motion, a built-in filter takes that of the target."""
        target = self.target
        motion = BALLISTIC if target.ballistic else VELOCITY if target.aircraft or target.path_file else None
        return (
            {"motion": motion} if motion and self.tracker.name in BUILT_IN else {}
        ) | self.tracker.parameters

    def to_dict(self, *, defaults: bool = True) -> Table:
        """The tables as a scenario file holds them, fit for JSON; without `defaults`, only what was given."""
        return self.model_dump(mode="json", by_alias=True, exclude_none=True, exclude_unset=not defaults)

    def changed(self, overrides: Overrides) -> "World":
        """This world with some keys set, as in `world.changed({"target.rcs_dbsm": 3})`."""
        return world_from(overridden(self.to_dict(defaults=False), overrides))


def world_from(table: Mapping[str, Any]) -> World:
    """The world that nested tables describe, with the keys of a scenario file."""
    return checked(World, folded(table))
