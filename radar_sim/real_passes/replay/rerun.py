"""One recorded pass and its simulated runs, put through the same orbit fit and the same tracker."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from radar_sim.orbits.geometry import Geometry, converted
from radar_sim.real_passes.orbit_fit.least_squares import OrbitFit
from radar_sim.real_passes.replay.measurement_models import MeasurementModel
from radar_sim.trackers.engines import Engine, track
from radar_sim.trackers.losses import lost_tracks
from radar_sim.trackers.plugins.registry import TrackerChoice
from validation import Tracks
from validation.arrays import Floats
from validation.tracks.coordinates import difference, measurement_jacobian
from validation.wording import listing

_STEPS_PER_PIECE = {"numba": 40_000, "filterpy": 2_500}


@dataclass(frozen=True)
class Rerun:
    """All that decides the two sides of one pass's scorecard. It can be sent to a worker."""

    model: MeasurementModel
    time: Floats
    epoch: str | None
    fit: OrbitFit | None  # in the model's coordinates; None for a range-only record, which is not tracked
    geometry: Geometry  # in which the tracker works and the metrics are given
    truth: Floats | None  # (times, 6), from the reference orbit
    tracker: TrackerChoice
    engine: Engine
    n_runs: int
    seed: int
    unavailable: Mapping[str, str]
    warnings: Mapping[str, str]  # by topic; those of two passes on one topic differ only in their figures
    provenance: Mapping[str, Any]

    def observed(self) -> Tracks:
        """The record, fitted and tracked."""
        return self._processed(self.model.observed(), None)

    def simulated(self, runs: Sequence[int]) -> Tracks:
        """These runs, fitted and tracked. Each is the same whatever others are asked for with it."""
        return self.as_stored(self._processed(self.model.simulated(runs, self.seed), runs))

    def as_stored(self, tracks: Tracks) -> Tracks:
        """Simulated runs less their covariances, which are half of their size, unless NEES needs them."""
        return replace(tracks, covariance=None) if self.truth is None else tracks

    def pieces(self, start: int = 0) -> list[range]:
        """The runs from `start` on, cut into lengths that bound memory."""
        length = max(1, _STEPS_PER_PIECE[self.engine] // self.time.size)
        return [range(self.n_runs)[first : first + length] for first in range(start, self.n_runs, length)]

    @property
    def observed_provenance(self) -> dict[str, Any]:
        """`provenance` less what concerns only the simulation."""
        return {
            key: value for key, value in self.provenance.items() if not key.startswith(("scenario", "seed"))
        }

    def lost_track_warnings(self, observed: Tracks, simulated: Iterable[Tracks]) -> list[str]:
        """A warning for each side on which the tracker lost the target. Such runs stay in the comparison."""
        if self.fit is None:
            return []
        lost = np.flatnonzero(np.concatenate([np.logical_or(*lost_tracks(piece)) for piece in simulated]))
        warnings = []
        if np.any(lost_tracks(observed)):
            warnings.append(
                "The tracker lost the recorded target: its track broke off, or ended far from the reference."
            )
        if lost.size:
            warnings.append(
                f"The tracker lost the target in {lost.size:,} of the {self.n_runs:,} runs: {listing(lost)}."
            )
        return warnings

    def _processed(self, tracks: Tracks, runs: Sequence[int] | None) -> Tracks:
        tracks = replace(tracks, truth=None if self.truth is None else self.truth[None])
        if self.fit is None:
            return tracks
        measurement, sigma, source = tracks.measurement, tracks.measurement_sigma, self.fit.geometry
        assert measurement is not None and sigma is not None
        residual = self.fit.residuals_of(measurement)
        if source.sensor != self.geometry.sensor:
            fitted = converted(measurement - residual, source, self.geometry)
            measurement = converted(measurement, source, self.geometry)
            residual = difference(measurement, fitted, self.geometry.sensor)
            sigma = np.sqrt(np.einsum("tij,rtj->rti", _conversion(self.fit, self.geometry) ** 2, sigma**2))
        tracks = replace(
            tracks, sensor=self.geometry.sensor, measurement=measurement, measurement_sigma=sigma
        )
        return replace(track(tracks, self.geometry, self.tracker, self.engine, runs), fit_residual=residual)


def _conversion(fit: OrbitFit, target: Geometry) -> Floats:
    """The derivatives (times, 3, 3) of the target frame's coordinates by the fit's, along the orbit."""
    position, turn = fit.states[:, :3], target.axes_ecef @ fit.geometry.axes_ecef.T
    undone = np.linalg.inv(measurement_jacobian(position, fit.geometry.sensor))
    derivatives: Floats = measurement_jacobian(position @ turn.T, target.sensor) @ turn @ undone
    return derivatives
