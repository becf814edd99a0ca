"""What the radar reports of a pass: truth plus the errors that a world's noise tables describe."""

from collections.abc import Sequence

import numpy as np
from scipy.special import ndtri

from radar_sim.orbits.geometry import elevation_deg
from radar_sim.radar import front_end, gauss_markov
from radar_sim.radar.offsets import measured_states
from radar_sim.radar.random_streams import RandomStreams, Term
from radar_sim.radar.refraction import refraction_errors
from radar_sim.scenario.noise import ChannelNoise, Noise
from radar_sim.scenario.world import Radar, World
from radar_sim.truth.passes import Pass
from validation import InputError, Tracks
from validation.arrays import Flags, Floats
from validation.tracks.coordinates import measure, observe


def draw_measurements(
    world: World,
    pass_: Pass,
    runs: Sequence[int],
    *,
    seed: int = 0,
    observed: bool = False,
    snr_db: Floats | None = None,
    misses: bool = True,
    reference_sigma_m: float = 0.0,
) -> Tracks:
    """The given runs' measurements, sigmas, SNR and RCS, not yet tracked. A missed detection is NaN in all.

    `observed` selects that world's random streams. A recorded `snr_db` (times,) takes the place of the drawn
    one in every run. Without `misses` every sample is a detection, as in a recorded pass: the field of view
    is ignored, and cross-sections are drawn given that they pass the detection threshold.
    `reference_sigma_m` is the error of the pass's truth along each axis, drawn once for each run.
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
    noise, radar = world.noise, world.radar
    secant = secant_of_elevation(radar, pass_)
    sigma = reported_sigma(noise, exact[:, 0], secant, snr_db)
    measurement = _errors(noise, streams, pass_.time, exact[:, 0], secant, sigma)
    measurement += observe(measured_states(noise, pass_, streams, reference_sigma_m), sensor, noise.width)
    if radar.refractivity:
        measurement += refraction_errors(pass_.truth, pass_.geometry, radar.site, radar.refractivity)[
            :, : noise.width
        ]
    if sensor == "dish":
        measurement[..., 1] %= 2 * np.pi
    if misses:
        missed = _missed_by_chance(radar, streams, pass_.time)
        if world.radar.detection_threshold_db is not None:
            missed |= snr_db < world.radar.detection_threshold_db
        if pass_.in_view is not None:
            missed |= ~pass_.in_view
        if missed.any():
            measurement[missed] = sigma[missed] = snr_db[missed] = rcs_dbsm[missed] = np.nan
    return Tracks(sensor, pass_.time, pass_.truth[None], measurement, sigma, snr_db, rcs_dbsm)


def reported_sigma(noise: Noise, range_m: Floats, secant: Floats, snr_db: Floats) -> Floats:
    """The sigmas (..., times, channels) that the tracker is told: Eq. 17, times any growth with the geometry.

    They are NaN in a channel that the radar does not measure.
    """
    a, b = np.full((2, noise.width), np.nan)
    for i, channel in noise.by_column.items():
        a[i], b[i] = channel.a * channel.TO_SI, channel.b * channel.TO_SI
    sigma = front_end.thermal_sigma(snr_db, a, b)
    for i, channel in noise.by_column.items():
        if channel.range_exponent or channel.secant_exponent:
            sigma[..., i] *= _gain(noise, channel, range_m, secant)
    return sigma


def secant_of_elevation(radar: Radar, pass_: Pass) -> Floats:
    """The factor by which an angle across the line of sight grows as an azimuth."""
    return secant_of(np.radians(elevation_deg(radar.site, pass_.geometry.to_ecef(pass_.truth))))


def secant_of(elevation: Floats) -> Floats:
    """1 / cos, which is kept finite at the zenith."""
    return np.asarray(1 / np.maximum(np.cos(elevation), 1e-3))


def _gain(noise: Noise, channel: ChannelNoise, range_m: Floats, secant: Floats) -> Floats:
    return (
        range_m / (noise.nominal_range_km * 1e3)
    ) ** channel.range_exponent * secant**channel.secant_exponent


def _missed_by_chance(radar: Radar, streams: RandomStreams, time: Floats) -> Flags:
    """A scan is missed while a Gauss-Markov process is high, which gives many short gaps and a few long."""
    if radar.detection_probability is None:
        return np.zeros((len(streams.runs), time.size), dtype=bool)
    draws = streams.normal(Term.MISSES, time.size)
    process = gauss_markov.first_order(time, radar.miss_tau_s, draws) if radar.miss_tau_s else draws
    return np.asarray(process > ndtri(radar.detection_probability))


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


def _errors(
    noise: Noise, streams: RandomStreams, time: Floats, range_m: Floats, secant: Floats, sigma: Floats
) -> Floats:
    """White noise, correlated noise and bias (runs, times, channels). Terms that are off cost nothing."""
    level = _noise_level(noise, streams, time)
    errors = _driving(streams, Term.WHITE, time, level, noise.width)
    errors *= sigma
    channels = noise.channels
    if any(channel.correlated_sigma for channel in channels):
        draws = _driving(streams, Term.CORRELATED, time, level, noise.width)
    if any(channel.correlated_sigma and channel.correlated_order == 2 for channel in channels):
        rate_draws = _driving(streams, Term.CORRELATED_RATE, time, level, noise.width)
    if any(channel.pass_bias for channel in channels):
        pass_draws = streams.normal(Term.PASS_BIAS, 1, 4)
    for i, channel in noise.by_column.items():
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
            error += channel.correlated_sigma * channel.TO_SI * _gain(noise, channel, range_m, secant) * path
        if channel.settling_excess:
            error *= 1 + channel.settling_excess * np.exp((time[0] - time) / channel.settling_s)
        if channel.bias:
            error += channel.bias * channel.TO_SI
        if channel.pass_bias:
            error += channel.pass_bias * channel.TO_SI * secant**channel.secant_exponent * pass_draws[..., i]
    return errors


def _driving(streams: RandomStreams, term: Term, time: Floats, level: Floats | None, width: int) -> Floats:
    draws = streams.columns(term, time.size, 3, width - 3)
    return draws if level is None else draws * level


def _noise_level(noise: Noise, streams: RandomStreams, time: Floats) -> Floats | None:
    """The log-normal factor (runs, times, channels) by which noise varies, if it does."""
    if not any(channel.pass_level_db or channel.fading_db for channel in noise.channels):
        return None

    def partly_shared(draws: Floats) -> Floats:
        share = noise.level_correlation
        mixed: Floats = np.sqrt(share) * draws[..., 3:4] + np.sqrt(1 - share) * np.delete(draws, 3, axis=-1)
        return mixed

    per_pass = partly_shared(streams.columns(Term.PASS_LEVEL, 1, 4, noise.width - 3))
    fading = partly_shared(streams.columns(Term.FADING, time.size, 4, noise.width - 3))
    level_db = np.zeros(fading.shape)
    for i, channel in noise.by_column.items():
        wander = gauss_markov.first_order(time, channel.fading_tau_s, fading[..., i])
        level_db[..., i] = channel.pass_level_db * per_pass[..., i] + channel.fading_db * wander
    return np.asarray(np.exp(level_db * (np.log(10) / 20)))
