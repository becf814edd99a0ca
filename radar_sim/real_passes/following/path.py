"""A recorded pass made ready to compare: cleared of lost lock and refraction, beside the path it followed."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from radar_sim.orbits.dynamics import acceleration
from radar_sim.orbits.geometry import Geometry, elevation_deg
from radar_sim.radar.refraction import USUAL_REFRACTIVITY, refraction_errors
from radar_sim.real_passes.following import lost_lock
from radar_sim.real_passes.following.air import refraction_left
from radar_sim.real_passes.following.basis import Basis, Reference
from radar_sim.real_passes.following.truth_doubts import distance_doubts, roughness_doubts
from radar_sim.real_passes.orbit_fit.determination import (
    doubts_about,
    orbit_through,
    recording_geometry,
    require_samples,
)
from radar_sim.real_passes.orbit_fit.least_squares import OrbitFit, fit_orbit
from radar_sim.real_passes.orbit_fit.plausibility import MAX_ACCELERATION_M_S2
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.truth.flights.true_positions import TruePositions
from validation import InputError
from validation.arrays import Flags, Floats
from validation.tracks.coordinates import difference, observe

MOSTLY = 0.8

_Warnings = dict[str, str]
"""By topic; those of two passes on one topic differ only in their figures."""


@dataclass(frozen=True)
class Followed:
    """A pass and its path. Either `reference` is its truth, or the orbit in `fit` stands for that."""

    record: RecordedPass
    geometry: Geometry  # of the record's own coordinates
    states_ecef: Floats  # at each detection
    missed_ecef: Floats  # at each of the record's missed scans
    fit: OrbitFit | None
    reference: Reference | None
    warnings: _Warnings

    @property
    def states(self) -> Floats:
        """The path in the record's own frame."""
        return self.geometry.from_ecef(self.states_ecef)

    @property
    def errors(self) -> Floats:
        """The measurements less the path."""
        measurement, sensor = self.record.measurement, self.record.sensor
        return difference(measurement, observe(self.states, sensor, measurement.shape[1]), sensor)

    @property
    def errors_m(self) -> Floats:
        """The same with angles as distances, which do not swell near the radar or the zenith."""
        seen, errors = observe(self.states, self.record.sensor, 3), self.errors
        errors[:, 1] *= np.cos(seen[:, 2] * (self.record.sensor == "dish"))
        errors[:, 1:3] *= seen[:, :1]
        return errors

    @property
    def is_in_free_flight(self) -> bool:
        """Whether gravity alone moves the target, as the built-in trackers assume."""
        states = self.states
        pushed = np.gradient(states[:, 3:], self.record.time, axis=0) - acceleration(states, self.geometry)
        return (
            self.fit is not None or float(np.median(np.linalg.norm(pushed, axis=1))) < MAX_ACCELERATION_M_S2
        )

    def without(self, is_left_out: Callable[[Floats], Flags]) -> "Followed":
        """The same without the scans at whose times that holds."""
        record = self.record
        keep, missed = ~is_left_out(record.time), ~is_left_out(record.missed_s)
        record = replace(record.rows(keep), missed_s=record.missed_s[missed])
        return replace(
            self, record=record, states_ecef=self.states_ecef[keep], missed_ecef=self.missed_ecef[missed]
        )


def follow(record: RecordedPass, basis: Basis) -> Followed:
    """Hold a pass against the reference, or its own truth, or failing both the orbit that fits it."""
    warnings = {text: text for text in record.warnings}
    marked = [*record.lost_lock_s, *(basis.marks.of(record) if basis.marks else ())]
    if (lost := lost_lock.within(record.time, marked)).any():
        marked = [one for one in marked if lost_lock.within(record.time, [one]).any()]
        warnings["marked"] = _left_out(int(lost.sum()), marked, record, "are marked as lost lock")
        record = replace(
            record.rows(~lost), missed_s=record.missed_s[~lost_lock.within(record.missed_s, marked)]
        )
    elif basis.marks:
        warnings["no marks"] = f"No mark in {basis.marks.source} falls in this pass, so nothing is left out."
    require_samples(record)
    if basis.reference and record.truth:
        warnings["two truths"] = "The pass's own true_ columns are not used, since a reference is given."
    if reference := basis.reference or record.truth:
        followed = _along_truth(replace(record, truth=None), reference, basis)
    else:
        followed = _along_own_orbit(record, basis)
    return replace(followed, warnings=followed.warnings | warnings | _air_warnings(followed, basis))


def with_every_rate(followed: Followed) -> Followed:
    """The pass with a range rate at every detection or at none, and with it in any orbit fit."""
    record = followed.record
    if record.measurement.shape[1] == 3:
        return followed
    if not (known := ~np.isnan(record.measurement[:, 3])).all():
        mostly = known.mean() >= MOSTLY
        text = f"{np.sum(~known)} of the {known.size} detections have no range rate, so "
        text += "they are left out." if mostly else "it is not used."
        followed = replace(followed, warnings=followed.warnings | {"some rates": text})
        if not mostly:
            return replace(followed, record=record.with_columns(range(3)))
        record = record.rows(known)
        followed = replace(followed, record=record, states_ecef=followed.states_ecef[known])
    if followed.fit is None:
        return followed
    fit = fit_orbit(record.time, record.measurement, followed.geometry)
    return replace(followed, fit=fit, states_ecef=followed.geometry.to_ecef(fit.states))


def _along_own_orbit(record: RecordedPass, basis: Basis) -> Followed:
    wants_truth = "give one with --reference FILE, or in true_... columns"
    if not record.locates:
        has = (
            "ranges but no angles" if record.columns == [0] else f"only {' and '.join(record.channel_names)}"
        )
        raise InputError(
            f"{record.source}: has {has}, so no orbit can be fitted to it; {wants_truth}{record.remarks}"
        )
    if basis.reference_sigma_m or basis.finds_lost_lock:
        option = "--reference-sigma" if basis.reference_sigma_m else "--lost-lock auto"
        raise InputError(f"{record.source}: has no truth, which {option} needs; {wants_truth}")
    corrected = record = replace(record, missed_s=np.empty(0))
    # The orbit through the refracted pass is near enough to correct it by, and the next one to do so again.
    for _ in range(3 if basis.refractivity else 1):
        fit = orbit_through(corrected, basis.site, basis.boresight)
        followed = Followed(
            corrected, fit.geometry, fit.geometry.to_ecef(fit.states), np.empty((0, 6)), fit, None, {}
        )
        corrected = _in_vacuum(replace(followed, record=record), basis)
    return replace(followed, warnings=doubts_about(followed.record, fit, basis.site, basis.boresight))


def _along_truth(record: RecordedPass, reference: Reference, basis: Basis) -> Followed:
    time, warnings = np.concatenate([record.time, record.missed_s]), {}
    if isinstance(reference, TruePositions):
        local, doubt = reference.east_north_up(basis.site, record.epoch, time)
        states_ecef, remarks = Geometry.dish(*basis.site).to_ecef(local), reference.remarks
        name = "truth in its own columns" if reference.is_beside_pass else f"truth in {reference.source}"
    else:
        states_ecef, doubt = reference.states_ecef(record.epoch, time), (0.0, 0.0)
        name, remarks = f"reference orbit of {reference.name}", reference.warnings(record.epoch, record.time)
    geometry = recording_geometry(record, basis.site, basis.boresight)
    detected, missed = np.split(states_ecef, [record.time.size])
    followed = Followed(record, geometry, detected, missed, None, reference, {})
    if (unknown := np.isnan(states_ecef[:, 0])).any():
        cause = (
            f"the {name} has a gap, or has not begun or has ended, at {unknown.sum():,} of the "
            f"{time.size:,} scans"
        )
        warnings["no truth"] = f"Since {cause}, those are left out."
        followed = followed.without(lambda scans: np.isin(scans, time[unknown]))
        require_samples(replace(followed.record, warnings=(cause,)))
    followed = replace(followed, record=_in_vacuum(followed, basis))
    warnings = distance_doubts(followed.record, followed.errors_m, followed.states, name, remarks) | warnings
    usable, rough = roughness_doubts(followed.record, followed.errors_m, doubt)
    followed, warnings = replace(followed, record=usable), warnings | rough
    if stretches := lost_lock.found_in(followed.errors_m, followed.record.time):
        count = int(lost_lock.within(followed.record.time, stretches).sum())
        if basis.finds_lost_lock:
            warnings["lost lock"] = _left_out(count, stretches, record, "were found to have lost lock")
            followed = followed.without(lambda scans: lost_lock.within(scans, stretches))
            require_samples(followed.record)
        else:
            warnings["lost lock"] = (
                f"The radar seems to have lost lock from {lost_lock.described(stretches, record.epoch)}, "
                f"where its errors are over {lost_lock.LOST:g} times those of the rest. No noise model "
                "describes that. To judge the rest alone, give --lost-lock auto, or a file of marks."
            )
    return replace(followed, warnings=warnings | {text: text for text in remarks})


def _air_warnings(followed: Followed, basis: Basis) -> _Warnings:
    if (declared := basis.refractivity) == 0:
        return {}
    warnings = (
        {"air": f"Refraction at a refractivity of {declared:g} is taken out of the record."}
        if declared
        else {}
    )
    usual = _refraction(followed, basis, USUAL_REFRACTIVITY)
    usual = followed.fit.unabsorbed(usual[None, :, :3])[0] if followed.fit else usual
    sizes_m = usual[:, :3] * np.linalg.norm(followed.states[:, :3], axis=1)[:, None] ** [0, 1, 1]
    measured = [column for column in followed.record.columns if column < 3]
    # What the truth's own error could give is no sign of the air.
    if np.abs(sizes_m[:, measured]).max(initial=0) <= 3 * basis.reference_sigma_m:
        return warnings
    lowest_deg = elevation_deg(basis.site, followed.states_ecef).min()
    text = refraction_left(followed.errors[:, : usual.shape[1]], usual, lowest_deg, declared)
    return warnings | ({"refraction": text} if text else {})


def _refraction(followed: Followed, basis: Basis, refractivity: float) -> Floats:
    errors = refraction_errors(followed.states, followed.geometry, basis.site, refractivity)
    return errors[:, : followed.record.measurement.shape[1]]


def _in_vacuum(followed: Followed, basis: Basis) -> RecordedPass:
    """What is subtracted depends on the path and not on the noise, so the noise stays as it was."""
    record = followed.record
    if not basis.refractivity:
        return record
    return replace(record, measurement=record.measurement - _refraction(followed, basis, basis.refractivity))


def _left_out(count: int, stretches: list[lost_lock.Stretch], record: RecordedPass, why: str) -> str:
    return (
        f"{count:,} of the {record.time.size:,} detections {why} and are left out, from "
        f"{lost_lock.described(stretches, record.epoch)}. The result says nothing of how often lock is lost."
    )
