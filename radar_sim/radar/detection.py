"""Which echoes are detected, and the cross-sections of those that are known to have been."""

import numpy as np
from scipy import special

from radar_sim.radar import front_end, gauss_markov
from radar_sim.radar.echoes import independent_rcs
from radar_sim.radar.random_streams import RandomStreams, Term
from radar_sim.scenario.world import Radar, World
from validation.arrays import Flags, Floats

_MOST_TRIES = 300


def missed(radar: Radar, streams: RandomStreams, time: Floats, snr_db: Floats) -> Flags:
    """The scans (runs, times) that give no detection, for any reason but the field of view."""
    found = np.zeros(snr_db.shape, dtype=bool)
    if radar.detection_probability is not None:
        # A scan is missed while a Gauss-Markov process is high, which gives many short gaps and a few long.
        draws = streams.normal(Term.MISSES, time.size)
        process = gauss_markov.first_order(time, radar.miss_tau_s, draws) if radar.miss_tau_s else draws
        found |= process > special.ndtri(radar.detection_probability)
    if radar.detection_threshold_db is not None:
        found |= snr_db < radar.detection_threshold_db
    if radar.false_alarm_probability:
        for row, own, random in zip(found, snr_db, streams.generators(Term.DETECTOR), strict=True):
            row |= ~_crosses(radar, own, random)
    return found


def given_detection(world: World, streams: RandomStreams, rcs_dbsm: Floats, gain_db: Floats) -> None:
    """Draw again each cross-section that the radar would have missed, from those that it would not.

    `gain_db` is the SNR less `rcs_dbsm`. The new values do not follow their neighbours in time.
    """
    radar = world.radar
    if radar.detection_threshold_db is None and not radar.false_alarm_probability:
        return
    gains, streams_of_runs = (
        np.broadcast_to(gain_db, rcs_dbsm.shape),
        streams.generators(Term.RCS_GIVEN_DETECTION),
    )
    for row, gain, random in zip(rcs_dbsm, gains, streams_of_runs, strict=True):
        if radar.detection_threshold_db is not None:
            floor = radar.detection_threshold_db - gain
            weak = row < floor
            row[weak] = _above(world, floor[weak], 1 - random.random(row.size)[weak])
        else:
            _until_detected(world, row, gain, random)


def _crosses(radar: Radar, snr_db: Floats, random: np.random.Generator) -> Flags:
    """Marcum's square-law detector: the sum over a dwell's pulses is a noncentral chi-square."""
    degrees = 2 * radar.pulses_per_dwell
    in_phase = np.sqrt(2 * 10 ** (snr_db / 10)) + random.standard_normal(snr_db.size)
    power = in_phase**2 + random.chisquare(degrees - 1, snr_db.size)
    return np.asarray(power > special.chdtri(degrees, radar.false_alarm_probability))


def _above(world: World, floor_dbsm: Floats, uniform: Floats) -> Floats:
    target, pulses = world.target, world.radar.pulses_per_dwell
    if target.rcs_model == "log-normal":
        return front_end.log_normal_above(floor_dbsm, uniform, target.rcs_dbsm, target.rcs_spread_db)
    return front_end.swerling_above(floor_dbsm, uniform, target.rcs_dbsm, int(target.rcs_model[-1]), pulses)


def _until_detected(world: World, rcs_dbsm: Floats, gain_db: Floats, random: np.random.Generator) -> None:
    """Where a detection is all but impossible, the strongest of the tries stands."""
    weak = np.flatnonzero(~_crosses(world.radar, rcs_dbsm + gain_db, random))
    for _ in range(_MOST_TRIES):
        if not weak.size:
            return
        tries = independent_rcs(world, random, weak.size)
        seen = _crosses(world.radar, tries + gain_db[weak], random)
        rcs_dbsm[weak] = np.where(seen, tries, np.maximum(tries, rcs_dbsm[weak]))
        weak = weak[~seen]
