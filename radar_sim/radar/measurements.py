"""What the radar reports of a pass: truth plus the errors that a world's noise tables describe."""

from collections.abc import Sequence
from functools import lru_cache

import numpy as np

from radar_sim.orbits.geometry import Geometry
from radar_sim.radar import detection, echoes, front_end, gauss_markov
from radar_sim.radar.echoes import Sight
from radar_sim.radar.offsets import measured_states
from radar_sim.radar.random_streams import RandomStreams, Term
from radar_sim.radar.refraction import refraction_errors
from radar_sim.scenario.noise import ChannelNoise, Noise
from radar_sim.scenario.world import Radar, World
from radar_sim.truth.passes import Pass, in_view
from validation import InputError, Tracks
from validation.arrays import Floats
from validation.series.channels import Sensor
from validation.tracks.coordinates import observe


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
    streams, noise, radar, time = RandomStreams(seed, observed, runs), world.noise, world.radar, pass_.time
    truth = pass_.own_truths(streams.of_target, len(runs)) if pass_.own_truths else pass_.truth[None]
    sight = Sight.of(world, pass_.geometry, truth)
    if snr_db is None:
        rcs_dbsm = echoes.cross_sections(world, streams, time)
        offset_db = echoes.rcs_offset_db(world.target, sight, streams)
        if not misses:
            detection.given_detection(world, streams, rcs_dbsm, np.add(sight.gain_db, offset_db))
        rcs_dbsm += offset_db
        snr_db = sight.gain_db + rcs_dbsm
    else:
        snr_db = np.tile(snr_db, (len(runs), 1))
        rcs_dbsm = snr_db - sight.gain_db
    sigma = reported_sigma(noise, sight, snr_db)
    measurement = _errors(noise, streams, time, sight, sigma)
    measurement += observe(
        measured_states(noise, time, truth, streams, reference_sigma_m), sensor, noise.width
    )
    if radar.refractivity:
        axes = pass_.geometry.axes_ecef.tobytes()
        measurement += np.array([_refraction(radar, sensor, axes, path.tobytes()) for path in truth])[
            ..., : noise.width
        ]
    if sensor == "dish":
        measurement[..., 1] %= 2 * np.pi
    if misses:
        missed = detection.missed(radar, streams, time, snr_db)
        if pass_.in_view is not None:
            missed |= ~(in_view(world, pass_.geometry, truth) if pass_.own_truths else pass_.in_view)
        if missed.any():
            measurement[missed] = sigma[missed] = snr_db[missed] = rcs_dbsm[missed] = np.nan
    return Tracks(sensor, time, truth, measurement, sigma, snr_db, rcs_dbsm)


def reported_sigma(noise: Noise, sight: Sight, snr_db: Floats) -> Floats:
    """The sigmas (..., times, channels) that the tracker is told: Eq. 17, times any growth with the geometry.

    They are NaN in a channel that the radar does not measure.
    """
    a: list[Floats | float] = [np.nan] * noise.width
    b = [np.nan] * noise.width
    for i, channel in noise.by_column.items():
        a[i] = channel.a * channel.TO_SI * (sight.broadening if i in (1, 2) else 1.0)
        b[i] = channel.b * channel.TO_SI
    sigma = front_end.thermal_sigma(snr_db, a, b)
    for i, channel in noise.by_column.items():
        if channel.range_exponent or channel.secant_exponent:
            sigma[..., i] *= _gain(noise, channel, sight)
    return sigma


def _gain(noise: Noise, channel: ChannelNoise, sight: Sight) -> Floats:
    with_range = (sight.range_m / (noise.nominal_range_km * 1e3)) ** channel.range_exponent
    return np.asarray(with_range * sight.secant**channel.secant_exponent)


@lru_cache(maxsize=1)
def _refraction(radar: Radar, sensor: Sensor, axes: bytes, states: bytes) -> Floats:
    """Tracing the rays takes longer than a piece's runs do, and a shared truth needs it only once."""
    geometry = Geometry(sensor, np.zeros(3), np.frombuffer(axes).reshape(3, 3))
    return refraction_errors(
        np.frombuffer(states).reshape(-1, 6), geometry, radar.site, radar.refractivity or 0
    )


def _errors(noise: Noise, streams: RandomStreams, time: Floats, sight: Sight, sigma: Floats) -> Floats:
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
            error += channel.correlated_sigma * channel.TO_SI * _gain(noise, channel, sight) * path
        if channel.settling_excess:
            error *= 1 + channel.settling_excess * np.exp((time[0] - time) / channel.settling_s)
        if channel.bias:
            error += channel.bias * channel.TO_SI
        if channel.pass_bias:
            error += (
                channel.pass_bias * channel.TO_SI * sight.secant**channel.secant_exponent * pass_draws[..., i]
            )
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
