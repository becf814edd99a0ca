"""One recorded pass and its simulated runs, put through the same tracker and any orbit fit."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from radar_sim.orbits.geometry import Geometry, converted
from radar_sim.real_passes.orbit_fit.least_squares import OrbitFit
from radar_sim.real_passes.replay.measurement_models import MeasurementModel
from radar_sim.trackers.engines import Chosen, pieces_of, track
from radar_sim.trackers.losses import lost_tracks
from radar_sim.trackers.plugins.registry import TrackerChoice
from radar_sim.trackers.trial import tried
from radar_sim.truth.passes import Pass
from validation import Tracks
from validation.arrays import Floats
from validation.tracks.coordinates import difference, measurement_jacobian
from validation.wording import listing


@dataclass(frozen=True)
class Rerun:
    """All that decides the two sides of one pass's scorecard. It can be sent to a worker."""

    model: MeasurementModel
    time: Floats
    epoch: str | None
    path: Pass  # in the model's coordinates
    fit: OrbitFit | None  # in the same; None where there is a truth
    geometry: Geometry  # in which the tracker works and the metrics are given
    truth: Floats | None  # (times, 6), from the reference
    tracker: TrackerChoice | None  # None where none can follow the pass
    engine: Chosen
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
        return pieces_of(range(start, self.n_runs), self.time.size, [self.engine])

    @property
    def observed_provenance(self) -> dict[str, Any]:
        """`provenance` less what concerns only the simulation."""
        return {
            key: value for key, value in self.provenance.items() if not key.startswith(("scenario", "seed"))
        }

    def lost_track_warnings(self, observed: Tracks, simulated: Iterable[Tracks]) -> list[str]:
        """A warning for each side on which the tracker lost the target. Such runs stay in the comparison."""
        if self.tracker is None:
            return []
        lost = np.flatnonzero(np.concatenate([np.logical_or(*lost_tracks(piece)) for piece in simulated]))
        warnings = []
        if np.any(lost_tracks(observed)):
            warnings.append(
                "The tracker lost the recorded target: its track broke off, or ended far from the reference."
            )
        if lost.size:
            share = f"{lost.size:,} of the {self.n_runs:,} simulated runs"
            warnings.append(f"The tracker lost the target in {share}: {listing(lost)}.")
        return warnings

    def tried_out(self, channels: int) -> "Rerun":
        """The same with its tracker's outputs known, and with any warning about it."""
        if self.tracker is None:
            return self

        def measured(runs: range) -> Tracks:
            return self._converted(self.model.simulated(runs, self.seed))

        tracker, found = tried(self.tracker, self.engine, measured, self.geometry, channels)
        return replace(self, tracker=tracker, warnings={**self.warnings, **{text: text for text in found}})

    def _processed(self, tracks: Tracks, runs: Sequence[int] | None) -> Tracks:
        tracks = replace(tracks, truth=None if self.truth is None else self.truth[None])
        if self.tracker is None:
            return tracks
        return track(self._converted(tracks), self.geometry, self.tracker, self.engine, runs)

    def _converted(self, tracks: Tracks) -> Tracks:
        """In the tracker's coordinates, with the residuals of any orbit fit."""
        measurement, sigma, source = tracks.measurement, tracks.measurement_sigma, self.path.geometry
        assert measurement is not None and sigma is not None
        residual = self.fit.residuals_of(measurement) if self.fit else None
        if source.sensor != self.geometry.sensor:
            given, measurement = measurement, converted(measurement, source, self.geometry)
            if residual is not None:
                fitted = converted(given - residual, source, self.geometry)
                residual = difference(measurement, fitted, self.geometry.sensor)
            variance = np.einsum(
                "tij,rtj->rti", _conversion(self.path, self.geometry) ** 2, sigma[..., :3] ** 2
            )
            sigma = np.concatenate([np.sqrt(variance), sigma[..., 3:]], axis=-1)
        sensor = self.geometry.sensor
        return replace(
            tracks, sensor=sensor, measurement=measurement, measurement_sigma=sigma, fit_residual=residual
        )


def _conversion(path: Pass, target: Geometry) -> Floats:
    """The derivatives (times, 3, 3) of the target frame's coordinates by the path's own."""
    position, turn = path.truth[:, :3], target.axes_ecef @ path.geometry.axes_ecef.T
    undone = np.linalg.inv(measurement_jacobian(position, path.geometry.sensor))
    derivatives: Floats = measurement_jacobian(position @ turn.T, target.sensor) @ turn @ undone
    return derivatives
