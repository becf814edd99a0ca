"""The steps from a record to its `Rerun`."""

from radar_sim.real_passes.following.path import follow, with_every_rate
from radar_sim.real_passes.following.pointing import pointed
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.replay.measurement_models import ScenarioNoise, WhiteNoise
from radar_sim.real_passes.replay.preparation.choices import Setup
from radar_sim.real_passes.replay.preparation.models import (
    as_simulated,
    at_every_scan,
    scenario_noise,
    white_noise,
    with_misses,
)
from radar_sim.real_passes.replay.preparation.statements import (
    UNSUITED_TRACKER,
    provenance,
    scenario_warnings,
    truth_warnings,
    unavailable,
)
from radar_sim.real_passes.replay.rerun import Rerun
from radar_sim.trackers.engines import choose_engine


def prepare_rerun(record: RecordedPass, setup: Setup) -> Rerun:
    """Find the record's path, point the radar, and settle what can and cannot be compared."""
    digest, basis = record.digest, setup.basis
    world = setup.scenario.simulated if setup.scenario else None
    record, unsimulated = as_simulated(record, setup)
    record, own_misses, of_misses = with_misses(record, world, basis)
    followed = follow(record, basis)
    followed = with_every_rate(followed) if followed.fit else followed
    record = followed.record
    suited = record.locates and (not setup.expects_orbit or followed.is_in_free_flight)
    tracked = suited or (record.locates and setup.tracker_was_named)
    geometry, boresight, pointing = followed.geometry, basis.boresight, dict[str, str]()
    if tracked or world:
        geometry, boresight, pointing = pointed(
            record, geometry, followed.states_ecef, world.radar if world else None, basis
        )
    model: ScenarioNoise | WhiteNoise
    assumed: dict[str, str] = {}
    if world:
        model, fit = scenario_noise(followed, geometry, world, basis, own_misses=own_misses)
    else:
        model, fit, assumed = white_noise(followed, basis)
    # Without a tracker the work is all NumPy's, which goes in threads as the compiled filter does.
    channels = record.measurement.shape[1]
    engine = (
        choose_engine("auto", setup.tracker, setup.runs * record.time.size, channels) if tracked else "numba"
    )
    warnings = scenario_warnings(setup, digest) | followed.warnings | truth_warnings(followed, world, basis)
    if tracked and not suited:
        warnings["motion"] = UNSUITED_TRACKER
    return Rerun(
        model=model,
        time=model.pass_.time,
        epoch=f"{record.epoch:%Y-%m-%dT%H:%M:%S.%fZ}" if record.epoch else None,
        path=model.pass_,
        fit=fit,
        geometry=geometry,
        truth=None if fit else geometry.from_ecef(at_every_scan(followed, model.pass_.time)),
        tracker=setup.tracker if tracked else None,
        engine=engine,
        n_runs=setup.runs,
        seed=_seed_of_pass(setup.seed, digest),
        unavailable=unavailable(record, tracked=tracked) | unsimulated | model.unavailable(),
        warnings=warnings | of_misses | assumed | pointing,
        provenance=provenance(record, digest, boresight, setup)
        | ({"tracker": setup.tracker.describe(), "engine": engine} if tracked else {}),
    ).tried_out(channels)


def _seed_of_pass(seed: int, digest: str) -> int:
    """Each pass draws its own runs, so that a campaign's events are independent."""
    return seed ^ int(digest[-15:], 16)
