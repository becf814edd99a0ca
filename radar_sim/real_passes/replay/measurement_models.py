"""The measurements of a recorded pass and of its simulated runs, made alike.

The observation must be exchangeable with the runs if the model is right. So whatever is taken from the record
is either imposed on every run or left out of the comparison.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from radar_sim.radar import front_end
from radar_sim.radar.measurements import draw_measurements, reported_sigma
from radar_sim.radar.random_streams import RandomStreams, Term
from radar_sim.real_passes.orbit_fit.least_squares import LEVEL_FLOOR, OrbitFit
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.scenario.world import World
from radar_sim.truth.passes import Pass
from validation import Tracks
from validation.arrays import Floats
from validation.tracks.coordinates import difference, measure

_LEVELLING_ROUNDS = 4


class MeasurementModel(Protocol):
    """Measurements, sigmas and signal strengths, not yet tracked."""

    def observed(self) -> Tracks:
        """The record, as one run."""

    def simulated(self, runs: Sequence[int], seed: int) -> Tracks:
        """These runs, at the record's times."""

    def unavailable(self) -> dict[str, str]:
        """Why SNR or RCS is not compared, for each that is not."""


@dataclass(frozen=True)
class WhiteNoise:
    """White Gaussian noise at the level of the record's residuals.

    Each run is scaled so that its residuals have exactly that level. Otherwise the record alone would always
    sit in the middle of the ensemble, and its p-value would not be uniform.
    """

    record: RecordedPass
    pass_: Pass
    fit: OrbitFit | None  # None for a range-only record, whose residuals are those from the reference

    @property
    def level(self) -> Floats:
        """The RMS residual (3,) of each channel; NaN for angles that the record lacks."""
        misfit = difference(self.record.measurement, self._exact, self.record.sensor)
        level: Floats = np.maximum(_rms(self.fit.residual if self.fit else misfit), LEVEL_FLOOR)
        return level

    def observed(self) -> Tracks:
        return self._tracks(self.record.measurement[None])

    def simulated(self, runs: Sequence[int], seed: int) -> Tracks:
        level = self.level
        errors = RandomStreams(seed, False, runs).normal(Term.WHITE, self.pass_.time.size, 3) * level
        for _ in range(_LEVELLING_ROUNDS):  # the fit couples the channels, weakly
            errors *= level / _rms(self.fit.unabsorbed(errors) if self.fit else errors)[:, None]
        measurement = self._exact + errors
        if self.record.sensor == "dish":
            measurement[..., 1] %= 2 * np.pi
        return self._tracks(measurement)

    def unavailable(self) -> dict[str, str]:
        return _signal_reasons(self.record, "no scenario to simulate it from")

    @property
    def _exact(self) -> Floats:
        return measure(self.pass_.truth[:, :3], self.record.sensor)

    def _tracks(self, measurement: Floats) -> Tracks:
        sigma = np.broadcast_to(self.level, measurement.shape).copy()
        return Tracks(self.record.sensor, self.pass_.time, None, measurement, sigma)


@dataclass(frozen=True)
class ScenarioNoise:
    """A scenario's noise. `record` is in the coordinates of the scenario's radar.

    The tracker is told the sigma of Eq. 17 at the sample's own SNR where the record has one, and at the
    scenario's nominal SNR elsewhere: in the runs as in the record.
    """

    record: RecordedPass
    pass_: Pass
    world: World

    @property
    def nominal_sigma(self) -> Floats:
        """The sigmas (times, 3) at the scenario's mean cross-section."""
        return reported_sigma(self.world.noise, self._range_m, self._gain_db + self.world.target.rcs_dbsm)

    def observed(self) -> Tracks:
        record, snr_db = self.record, self._recorded_snr_db[None]
        rcs_dbsm = snr_db - self._gain_db if record.rcs_dbsm is None else record.rcs_dbsm[None]
        return self._as_recorded(record.measurement[None], snr_db, rcs_dbsm)

    def simulated(self, runs: Sequence[int], seed: int) -> Tracks:
        snr_db, time = self._recorded_snr_db, self.pass_.time
        known = ~np.isnan(snr_db)
        copied = (
            np.interp(time, time[known], snr_db[known]) if known.any() and not self._draws_signal else None
        )
        drawn = draw_measurements(self.world, self.pass_, runs, seed=seed, snr_db=copied, misses=False)
        assert drawn.measurement is not None and drawn.snr_db is not None and drawn.rcs_dbsm is not None
        return self._as_recorded(drawn.measurement, drawn.snr_db, drawn.rcs_dbsm)

    def unavailable(self) -> dict[str, str]:
        lacking = "no fluctuating cross-section in the scenario to simulate it from"
        return _signal_reasons(self.record, None if self._draws_signal else lacking)

    @property
    def _draws_signal(self) -> bool:
        """Whether the scenario makes a claim about SNR that a record could contradict or support."""
        target, stated = self.world.target, self.world.to_dict(defaults=False)
        keys = [*stated["radar"], *stated.get("target", ())]
        steady = target.rcs_spread_db == 0 if target.rcs_model == "log-normal" else "0" in target.rcs_model
        return not steady and any(key.startswith(("rcs_", "reference_range")) for key in keys)

    @property
    def _range_m(self) -> Floats:
        range_m: Floats = np.linalg.norm(self.pass_.truth[:, :3], axis=1)
        return range_m

    @property
    def _gain_db(self) -> Floats:
        return front_end.snr_db(self._range_m, np.zeros(1), self.world.radar.reference_range_km * 1e3)

    @property
    def _recorded_snr_db(self) -> Floats:
        if self.record.snr_db is not None:
            return self.record.snr_db
        return self._gain_db + (np.nan if self.record.rcs_dbsm is None else self.record.rcs_dbsm)

    def _as_recorded(self, measurement: Floats, snr_db: Floats, rcs_dbsm: Floats) -> Tracks:
        """Runs that know no more than the record does."""
        record, withheld = self.record, self.unavailable()
        told_db = np.where(
            np.isnan(self._recorded_snr_db), self._gain_db + self.world.target.rcs_dbsm, snr_db
        )
        sigma = reported_sigma(self.world.noise, self._range_m, told_db)
        measurement = np.where(np.isnan(record.measurement), np.nan, measurement)
        tracks = Tracks(record.sensor, self.pass_.time, None, measurement, sigma)
        if record.snr_db is not None and "SNR" not in withheld:
            tracks = replace(tracks, snr_db=np.where(np.isnan(record.snr_db), np.nan, snr_db))
        if record.rcs_dbsm is not None and "RCS" not in withheld:
            tracks = replace(tracks, rcs_dbsm=np.where(np.isnan(record.rcs_dbsm), np.nan, rcs_dbsm))
        return tracks


def _signal_reasons(record: RecordedPass, if_recorded: str | None) -> dict[str, str]:
    reasons = {
        name: f"no recorded {name}" if values is None or np.isnan(values).all() else if_recorded
        for name, values in (("SNR", record.snr_db), ("RCS", record.rcs_dbsm))
    }
    return {name: reason for name, reason in reasons.items() if reason}


def _rms(values: Floats) -> Floats:
    rms: Floats = np.sqrt(np.mean(values**2, axis=-2))
    return rms
