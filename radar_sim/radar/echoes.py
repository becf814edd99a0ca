"""How strong a target's echoes are: where it lies in the radar's view, and its cross-section."""

from dataclasses import dataclass

import numpy as np

from radar_sim.orbits.geometry import Geometry, elevation_deg
from radar_sim.radar import front_end, gauss_markov
from radar_sim.radar.random_streams import RandomStreams, Term
from radar_sim.scenario.target import Target
from radar_sim.scenario.world import World
from radar_sim.truth.variation import drawn
from validation.arrays import Floats
from validation.tracks.coordinates import measure


@dataclass(frozen=True)
class Sight:
    """What the radar's performance takes from the target's place, each (..., times) or one number for all."""

    range_m: Floats
    secant: Floats | float = 1.0  # of the elevation
    broadening: Floats | float = 1.0
    gain_db: Floats | float = 0.0  # the SNR of 1 m^2
    aspect_db: Floats | float = 0.0  # what the aspect adds to the cross-section

    @classmethod
    def of(cls, world: World, geometry: Geometry, truth: Floats) -> "Sight":
        """For true states (..., times, 6). What a world does not use is not computed."""
        radar, target = world.radar, world.target
        range_m = measure(truth[..., :3], "phased_array")[..., 0]
        gain_db = front_end.snr_db(range_m, np.zeros(1), radar.reference_range_km * 1e3)
        scan_cosine = np.maximum(truth[..., 2] / range_m, 1e-3)
        if radar.scan_loss_exponent:
            gain_db -= front_end.scan_loss_db(scan_cosine, radar.scan_loss_exponent)
        return cls(
            range_m,
            secant_of(np.radians(elevation_deg(radar.site, geometry.to_ecef(truth))))
            if any(channel.secant_exponent for channel in world.noise.channels)
            else 1.0,
            scan_cosine**-radar.beam_broadening_exponent if radar.beam_broadening_exponent else 1.0,
            gain_db,
            np.interp(aspect_deg(truth), *np.transpose(target.rcs_by_aspect))
            if target.rcs_by_aspect
            else 0.0,
        )


def secant_of(elevation: Floats) -> Floats:
    """1 / cos, by which an angle across the line of sight grows as an azimuth; finite at the zenith."""
    return np.asarray(1 / np.maximum(np.cos(elevation), 1e-3))


def aspect_deg(truth: Floats) -> Floats:
    """The angle between the target's velocity and its line to the radar: 0 from ahead, 180 from behind."""
    to_radar, velocity = -truth[..., :3], truth[..., 3:]
    across = np.linalg.norm(np.cross(to_radar, velocity), axis=-1)
    return np.asarray(np.degrees(np.arctan2(across, np.sum(to_radar * velocity, axis=-1))))


def rcs_offset_db(target: Target, sight: Sight, streams: RandomStreams) -> Floats | float:
    """What the aspect and each run's own mean add to `cross_sections`."""
    if not target.sigma:
        return sight.aspect_db
    means = [one.rcs_dbsm for one in drawn(target, streams.of_target, len(streams.runs))]
    return np.asarray(np.array(means)[:, None] - target.rcs_dbsm + sight.aspect_db)


def cross_sections(world: World, streams: RandomStreams, time: Floats) -> Floats:
    """Cross-sections (runs, times) in dBsm, about the target's `rcs_dbsm`."""
    target = world.target
    if target.rcs_tau_s:
        return target.rcs_dbsm + _slow_fluctuation_db(target, target.rcs_tau_s, streams, time)
    return np.array([independent_rcs(world, random, time.size) for random in streams.generators(Term.RCS)])


def independent_rcs(world: World, random: np.random.Generator, size: int) -> Floats:
    """Cross-sections that are new at each dwell."""
    target, pulses = world.target, world.radar.pulses_per_dwell
    if target.rcs_model == "log-normal":
        return front_end.log_normal_rcs_dbsm(random, size, target.rcs_dbsm, target.rcs_spread_db)
    return front_end.swerling_rcs_dbsm(random, size, target.rcs_dbsm, int(target.rcs_model[-1]), pulses)


def _slow_fluctuation_db(target: Target, tau_s: float, streams: RandomStreams, time: Floats) -> Floats:
    """A chi-square is a sum of squares, and squaring a Gauss-Markov process halves its time constant."""
    if target.rcs_model == "log-normal":
        return target.rcs_spread_db * gauss_markov.first_order(
            time, tau_s, streams.normal(Term.RCS, time.size)
        )
    degrees = 2 if target.rcs_model == "swerling-1" else 4
    draws = streams.normal(Term.RCS, degrees, time.size)
    power = sum(gauss_markov.first_order(time, 2 * tau_s, draws[:, i]) ** 2 for i in range(degrees))
    return np.asarray(10 * np.log10(power / degrees))
