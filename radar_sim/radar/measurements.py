"""What the radar reports of a pass: truth plus the errors that a world's noise tables describe."""

from collections.abc import Sequence

import numpy as np

from radar_sim.radar import front_end, gauss_markov
from radar_sim.radar.random_streams import RandomStreams, Term
from radar_sim.scenario.noise import Noise
from radar_sim.scenario.world import World
from radar_sim.truth.passes import Pass
from validation import InputError, Tracks
from validation.arrays import Floats
from validation.tracks.coordinates import measure


def draw_measurements(
    world: World,
    pass_: Pass,
    runs: Sequence[int],
    *,
    seed: int = 0,
    observed: bool = False,
    snr_db: Floats | None = None,
    misses: bool = True,
) -> Tracks:
    """The given runs' measurements, sigmas, SNR and RCS, not yet tracked. A missed detection is NaN in all.

    `observed` selects that world's random streams. A recorded `snr_db` (times,) takes the place of the drawn
    one in every run. Without `misses` every sample is a detection, as in a recorded pass: the field of view
    is ignored, and cross-sections are drawn given that they pass the detection threshold.
    """
    sensor = pass_.geometry.sensor
    if sensor != world.radar.kind:
        raise InputError(
            f"the pass is seen by a {sensor}, but the scenario's radar.kind is {world.radar.kind}"
        )
    streams = RandomStreams(seed, observed, runs)
    exact = measure(pass_.truth[:, :3], sensor)
    gain_db = front_end.snr_db(exact[:, 0], np.zeros(1), world.radar.reference_range_km * 1e3)
    if snr_db is None:
        rcs_dbsm = _cross_sections(world, streams, pass_.time.size)
        if not misses and world.radar.detection_threshold_db is not None:
            _lift_above(world.radar.detection_threshold_db - gain_db, rcs_dbsm, world, streams)
        snr_db = gain_db + rcs_dbsm
    else:
        snr_db = np.tile(snr_db, (len(runs), 1))
        rcs_dbsm = snr_db - gain_db
    sigma = reported_sigma(world.noise, exact[:, 0], snr_db)
    measurement = _errors(world.noise, streams, pass_.time, exact[:, 0], sigma)
    measurement += exact
    if sensor == "dish":
        measurement[..., 1] %= 2 * np.pi
    if misses:
        missed = np.zeros(snr_db.shape, dtype=bool)
        if world.radar.detection_threshold_db is not None:
            missed |= snr_db < world.radar.detection_threshold_db
        if pass_.in_view is not None:
            missed |= ~pass_.in_view
        if missed.any():
            measurement[missed] = sigma[missed] = snr_db[missed] = rcs_dbsm[missed] = np.nan
    return Tracks(sensor, pass_.time, pass_.truth[None], measurement, sigma, snr_db, rcs_dbsm)


def reported_sigma(noise: Noise, range_m: Floats, snr_db: Floats) -> Floats:
    """The sigmas (..., times, 3) that the tracker is told: Eq. 17, times any power of range."""
    a = np.array([channel.a * channel.TO_SI for channel in noise.channels])
    b = np.array([channel.b * channel.TO_SI for channel in noise.channels])
    sigma = front_end.thermal_sigma(snr_db, a, b)
    if any(channel.range_exponent for channel in noise.channels):
        sigma *= _range_gain(noise, range_m)
    return sigma


def _range_gain(noise: Noise, range_m: Floats) -> Floats:
    exponents = np.array([channel.range_exponent for channel in noise.channels])
    return np.asarray((range_m[..., None] / (noise.nominal_range_km * 1e3)) ** exponents)


def _cross_sections(world: World, streams: RandomStreams, size: int) -> Floats:
    target, rcs_dbsm = world.target, np.empty((len(streams.runs), size))
    for row, random in zip(rcs_dbsm, streams.generators(Term.RCS), strict=True):
        if target.rcs_model == "log-normal":
            row[:] = front_end.log_normal_rcs_dbsm(random, size, target.rcs_dbsm, target.rcs_spread_db)
        else:
            case = int(target.rcs_model[-1])
            row[:] = front_end.swerling_rcs_dbsm(
                random, size, target.rcs_dbsm, case, world.radar.pulses_per_dwell
            )
    return rcs_dbsm


def _lift_above(floor_dbsm: Floats, rcs_dbsm: Floats, world: World, streams: RandomStreams) -> None:
    """Draw again, from above the floor, each cross-section that lies below it."""
    target, pulses = world.target, world.radar.pulses_per_dwell
    for row, random in zip(rcs_dbsm, streams.generators(Term.RCS_GIVEN_DETECTION), strict=True):
        weak = row < floor_dbsm
        floor, uniform = floor_dbsm[weak], 1 - random.random(row.size)[weak]
        if target.rcs_model == "log-normal":
            row[weak] = front_end.log_normal_above(floor, uniform, target.rcs_dbsm, target.rcs_spread_db)
        else:
            row[weak] = front_end.swerling_above(
                floor, uniform, target.rcs_dbsm, int(target.rcs_model[-1]), pulses
            )


def _errors(noise: Noise, streams: RandomStreams, time: Floats, range_m: Floats, sigma: Floats) -> Floats:
    """White noise, correlated noise and bias (runs, times, 3). Terms that are off cost nothing."""
    level = _noise_level(noise, streams, time)
    errors = _driving(streams, Term.WHITE, time, level)
    errors *= sigma
    channels = noise.channels
    if any(channel.correlated_sigma for channel in channels):
        draws = _driving(streams, Term.CORRELATED, time, level)
    if any(channel.correlated_sigma and channel.correlated_order == 2 for channel in channels):
        rate_draws = _driving(streams, Term.CORRELATED_RATE, time, level)
    for i, channel in enumerate(channels):
        error = errors[..., i]
        if channel.white_factor != 1:
            error *= channel.white_factor
        if channel.correlated_sigma and channel.correlated_tau_s:
            if channel.correlated_order == 1:
                path = gauss_markov.first_order(time, channel.correlated_tau_s, draws[..., i])
            else:
                path = gauss_markov.second_order(
                    time, channel.correlated_tau_s, draws[..., i], rate_draws[..., i]
                )
            error += channel.correlated_sigma * channel.TO_SI * _range_gain(noise, range_m)[:, i] * path
        if channel.settling_excess:
            error *= 1 + channel.settling_excess * np.exp((time[0] - time) / channel.settling_s)
        if channel.bias:
            error += channel.bias * channel.TO_SI
    return errors


def _driving(streams: RandomStreams, term: Term, time: Floats, level: Floats | None) -> Floats:
    draws = streams.normal(term, time.size, 3)
    return draws if level is None else draws * level


def _noise_level(noise: Noise, streams: RandomStreams, time: Floats) -> Floats | None:
    """The log-normal factor (runs, times, 3) by which noise varies between and within passes, if it does."""
    if not any(channel.pass_level_db or channel.fading_db for channel in noise.channels):
        return None

    def partly_shared(draws: Floats) -> Floats:
        share = noise.level_correlation
        mixed: Floats = np.sqrt(share) * draws[..., 3:] + np.sqrt(1 - share) * draws[..., :3]
        return mixed

    per_pass = partly_shared(streams.normal(Term.PASS_LEVEL, 1, 4))
    fading = partly_shared(streams.normal(Term.FADING, time.size, 4))
    level_db = [
        channel.pass_level_db * per_pass[..., i]
        + channel.fading_db * gauss_markov.first_order(time, channel.fading_tau_s, fading[..., i])
        for i, channel in enumerate(noise.channels)
    ]
    level: Floats = np.exp(np.stack(level_db, axis=-1) * (np.log(10) / 20))
    return level
