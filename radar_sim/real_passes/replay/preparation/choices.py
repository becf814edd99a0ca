"""The user's choices for a replay, checked."""

import os
from collections.abc import Sequence
from dataclasses import dataclass

from radar_sim.radar.random_streams import check_job
from radar_sim.real_passes.following.basis import Basis, GivenMarks, GivenReference, checked_basis
from radar_sim.scenario.loading import Scenario, load_scenario
from radar_sim.trackers.motion.model import ORBIT
from radar_sim.trackers.plugins.registry import TrackerChoice, choose_tracker
from radar_sim.trackers.protocol import AnyTracker
from validation import InputError


@dataclass(frozen=True)
class Setup:
    """The choices that hold for every pass of a replay."""

    basis: Basis
    scenario: Scenario | None
    tracker: TrackerChoice
    tracker_was_named: bool
    runs: int
    seed: int

    @property
    def expects_orbit(self) -> bool:
        """Whether the tracker is a built-in one that takes its target for a satellite."""
        return self.tracker.is_built_in and self.tracker.parameters.get("motion", ORBIT) == ORBIT


def set_up(
    *,
    site: Sequence[float] | None,
    boresight: Sequence[float] | None,
    scenario: Scenario | str | os.PathLike[str] | None,
    reference: GivenReference | None,
    tracker: str | AnyTracker | None,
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
        choice = choose_tracker(settings.name, scenario.simulated.tracker_parameters, tracker)
        site = radar.site if site is None else site
        refractivity = radar.refractivity if refractivity is None else refractivity
        azimuth, elevation = radar.boresight_azimuth_deg, radar.boresight_elevation_deg
        if boresight is None and azimuth is not None and elevation is not None:
            boresight = azimuth, elevation
    if site is None:
        raise InputError("say where the radar stands, with --site=LAT_DEG,LON_DEG,HEIGHT_M or a --scenario")
    basis = checked_basis(site, boresight, reference, reference_sigma_m, refractivity, lost_lock)
    return Setup(basis, scenario, choice, tracker is not None, int(runs), int(seed))
