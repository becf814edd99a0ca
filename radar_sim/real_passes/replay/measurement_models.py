"""The measurements of a recorded pass and of its simulated runs, made alike.

The observation must be exchangeable with the runs if the model is right. So whatever is taken from the record
is either imposed on every run or left out of the comparison.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np
from scipy.linalg import orth

from radar_sim.radar.echoes import Sight
from radar_sim.radar.measurements import draw_measurements, reported_sigma
from radar_sim.radar.offsets import displaced
from radar_sim.radar.random_streams import RandomStreams, Term
from radar_sim.real_passes.orbit_fit.least_squares import LEVEL_FLOOR, OrbitFit
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.scenario.world import World
from radar_sim.truth.passes import Pass
from validation import Tracks
from validation.arrays import Flags, Floats
from validation.tracks.coordinates import difference, observe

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
    fit: OrbitFit | None  # None where there is a truth; the level is then that of the errors from it
    reference_sigma_m: float = 0.0

    @property
    def level(self) -> Floats:
        """The RMS residual of each channel; NaN for one that the record lacks."""
        misfit = difference(self.record.measurement, self._exact, self.record.sensor)
        residual = self.fit.residual if self.fit else self._left_of(misfit[None])[0]
        level: Floats = np.maximum(_rms(residual), LEVEL_FLOOR[: misfit.shape[1]])
        return level

    def observed(self) -> Tracks:
        return self._tracks(self.record.measurement[None])

    def simulated(self, runs: Sequence[int], seed: int) -> Tracks:
        level, streams = self.level, RandomStreams(seed, False, runs)
        errors = streams.columns(Term.WHITE, self.pass_.time.size, 3, level.size - 3) * level
        errors[:, np.isnan(self.record.measurement)] = np.nan
        for _ in range(_LEVELLING_ROUNDS if self.fit else 1):  # the fit couples the channels, weakly
            errors *= (
                level / _rms(self.fit.unabsorbed(errors) if self.fit else self._left_of(errors))[:, None]
            )
        shifts_m = self.reference_sigma_m * streams.normal(Term.PASS_OFFSET, 3)
        measurement = (self._seen_from(shifts_m) if self.reference_sigma_m else self._exact) + errors
        if self.record.sensor == "dish":
            measurement[..., 1] %= 2 * np.pi
        return self._tracks(measurement)

    def unavailable(self) -> dict[str, str]:
        return _signal_reasons(self.record, "no scenario to simulate it from")

    @property
    def _exact(self) -> Floats:
        return observe(self.pass_.truth, self.record.sensor, self.record.measurement.shape[1])

    def _seen_from(self, shifts_m: Floats) -> Floats:
        states = displaced(self.pass_.time, self.pass_.truth, np.zeros(len(shifts_m)), shifts_m)
        return observe(states, self.record.sensor, self.record.measurement.shape[1])

    def _left_of(self, errors: Floats) -> Floats:
        """Errors (runs, times, channels) less all that a bias, or an error of the truth, could explain."""
        effects = difference(self._seen_from(np.eye(3)), self._exact, self.record.sensor)
        left = errors.copy()
        for channel in self.record.columns:
            known = ~np.isnan(self.record.measurement[:, channel])
            design = np.vstack(
                [np.ones(known.sum()), *effects[: 3 * bool(self.reference_sigma_m), known, channel]]
            )
            basis, own = orth(design.T), errors[:, known, channel]
            left[:, known, channel] -= np.einsum("tk,rk->rt", basis, np.einsum("tk,rt->rk", basis, own))
        return left

    def _tracks(self, measurement: Floats) -> Tracks:
        sigma = self.level + 0 * measurement
        return Tracks(self.record.sensor, self.pass_.time, None, measurement, sigma)


@dataclass(frozen=True)
class ScenarioNoise:
    """A scenario's noise. `record` is in the coordinates of the scenario's radar.

    The tracker is told the sigma of Eq. 17 at the sample's own SNR where the record has one, and at the
    scenario's nominal SNR elsewhere: in the runs as in the record. With `own_misses` the record has a row
    for every scan, and each run misses scans of its own.
    """

    record: RecordedPass
    pass_: Pass
    world: World
    reference_sigma_m: float = 0.0
    own_misses: bool = False

    @property
    def nominal_sigma(self) -> Floats:
        """The sigmas (times, channels) at the scenario's mean cross-section."""
        return self._sigma(self._nominal_snr_db)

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
        drawn = draw_measurements(
            self.world,
            self.pass_,
            runs,
            seed=seed,
            snr_db=copied,
            misses=self.own_misses,
            reference_sigma_m=self.reference_sigma_m,
        )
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
    def _detected(self) -> Flags:
        return np.asarray(~np.isnan(self.record.measurement).all(axis=1))

    @property
    def _sight(self) -> Sight:
        return Sight.of(self.world, self.pass_.geometry, self.pass_.truth)

    @property
    def _gain_db(self) -> Floats:
        return np.asarray(self._sight.gain_db)

    @property
    def _nominal_snr_db(self) -> Floats:
        return self._gain_db + self._sight.aspect_db + self.world.target.rcs_dbsm

    @property
    def _recorded_snr_db(self) -> Floats:
        if self.record.snr_db is not None:
            return self.record.snr_db
        return self._gain_db + (np.nan if self.record.rcs_dbsm is None else self.record.rcs_dbsm)

    def _sigma(self, snr_db: Floats) -> Floats:
        sigma = reported_sigma(self.world.noise, self._sight, snr_db)
        return sigma[..., : self.record.measurement.shape[1]]

    def _unrecorded(self, values: Floats) -> Flags:
        """Where the record could have had such a value and has none. At a missed scan it could not."""
        absent = np.isnan(values)
        return np.asarray((absent.T & self._detected).T | absent.all(axis=0))

    def _as_recorded(self, measurement: Floats, snr_db: Floats, rcs_dbsm: Floats) -> Tracks:
        """Runs that know no more than the record does."""
        record, withheld = self.record, self.unavailable()
        measurement = measurement[..., : record.measurement.shape[1]]
        measurement = np.where(self._unrecorded(record.measurement), np.nan, measurement)
        sigma = self._sigma(np.where(self._unrecorded(self._recorded_snr_db), self._nominal_snr_db, snr_db))
        tracks = Tracks(record.sensor, self.pass_.time, None, measurement, sigma + 0 * measurement)
        if record.snr_db is not None and "SNR" not in withheld:
            tracks = replace(tracks, snr_db=np.where(self._unrecorded(record.snr_db), np.nan, snr_db))
        if record.rcs_dbsm is not None and "RCS" not in withheld:
            tracks = replace(tracks, rcs_dbsm=np.where(self._unrecorded(record.rcs_dbsm), np.nan, rcs_dbsm))
        return tracks


def _signal_reasons(record: RecordedPass, if_recorded: str | None) -> dict[str, str]:
    reasons = {
        name: f"no recorded {name}" if values is None or np.isnan(values).all() else if_recorded
        for name, values in (("SNR", record.snr_db), ("RCS", record.rcs_dbsm))
    }
    return {name: reason for name, reason in reasons.items() if reason}


def _rms(values: Floats) -> Floats:
    with np.errstate(invalid="ignore"):
        rms: Floats = np.sqrt(np.nansum(values**2, axis=-2) / np.sum(~np.isnan(values), axis=-2))
    return rms
