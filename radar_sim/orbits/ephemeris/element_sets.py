"""An orbit from SGP4 mean elements, whether they came as a TLE or an OMM."""

from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta

import numpy as np
from sgp4.api import SGP4_ERRORS, WGS72, Satrec

from radar_sim.orbits.frames import to_earth_fixed
from radar_sim.orbits.orbit import Identity
from radar_sim.orbits.time_systems import (
    DAY_S,
    after,
    forecast_warnings,
    leap_seconds_between,
    seconds_since,
    tai_of,
    utc_text,
)
from validation import InputError
from validation.arrays import Floats

STALE_DAYS = 7
USELESS_DAYS = 30

_REENTRY_RADIUS_M = 6_440e3  # 60 to 85 km up; SGP4 itself objects only at the surface
_DECAY_CHECK_STEP_S = 300.0
_SGP4_ORIGIN = datetime(1949, 12, 31, tzinfo=UTC)


@dataclass(frozen=True)
class ElementSet:
    """Mean elements, in the units of a TLE."""

    identity: Identity = field(compare=False)
    place: str = field(compare=False)  # the file and line, for messages
    epoch: datetime
    mean_motion_rev_day: float
    eccentricity: float
    inclination_deg: float
    ascending_node_deg: float
    perigee_argument_deg: float
    mean_anomaly_deg: float
    bstar: float

    def __post_init__(self) -> None:
        if not (
            0 <= self.eccentricity < 1 and self.mean_motion_rev_day > 0 and 0 <= self.inclination_deg <= 180
        ):
            raise InputError(
                f"{self.place}: not an orbit: the eccentricity must be from 0 to 1, the mean motion positive "
                "and the inclination from 0 to 180 degrees"
            )

    def propagate(self, age_s: Floats) -> tuple[Floats, Floats]:
        """SGP4's error codes and TEME states (times, 6), at times counted from the epoch."""
        model = Satrec()
        model.sgp4init(
            WGS72,
            "i",
            0,
            (self.epoch - _SGP4_ORIGIN) / timedelta(days=1),
            self.bstar,
            0.0,  # SGP4 does not use the derivatives of the mean motion
            0.0,
            self.eccentricity,
            *np.radians([self.perigee_argument_deg, self.inclination_deg, self.mean_anomaly_deg]),
            self.mean_motion_rev_day * 2 * np.pi / 1440,
            np.radians(self.ascending_node_deg),
        )
        day = np.full(age_s.shape, model.jdsatepoch)
        codes, position_km, velocity_km_s = model.sgp4_array(day, model.jdsatepochF + age_s / DAY_S)
        return codes, 1e3 * np.hstack([position_km, velocity_km_s])

    def first_failure(self, age_s: float) -> tuple[float, str] | None:
        """When and why the orbit ends before `age_s`. Past a decay SGP4 can look sound again."""
        ages_s = np.linspace(0, age_s, int(abs(age_s) / _DECAY_CHECK_STEP_S) + 2)
        return self.failure_among(ages_s, *self.propagate(ages_s))

    def failure_among(self, ages_s: Floats, codes: Floats, states: Floats) -> tuple[float, str] | None:
        """The first of the states that SGP4 could not give or that lies in the atmosphere."""
        failed = np.flatnonzero((codes != 0) | ~(np.linalg.norm(states[:, :3], axis=1) > _REENTRY_RADIUS_M))
        if not failed.size:
            return None
        age_s, code = float(ages_s[failed[0]]), int(codes[failed[0]])
        when = utc_text(tai_of(self.epoch, age_s)[0])
        # Codes 1 and 6: drag has taken the eccentricity out of range, or the satellite underground.
        if code in (0, 1, 6):
            return age_s, f"{self.place}: the orbit of {self.identity} has decayed by {when}"
        return age_s, f"{self.place}: SGP4 fails for {self.identity} at {when}: {SGP4_ERRORS[code]}"


@dataclass(frozen=True)
class ElementOrbit:
    """One object's element sets. A request is served by the one set nearest its middle, so it is smooth."""

    source: str
    sets: tuple[ElementSet, ...]
    notes: tuple[str, ...] = ()  # what was left out or assumed in reading

    @property
    def name(self) -> str:
        """What the file calls the object."""
        return str(self.sets[-1].identity)

    @property
    def start(self) -> datetime:
        """The newest epoch."""
        return max(elements.epoch for elements in self.sets)

    def states_ecef(self, epoch: datetime | None, time_s: Floats) -> Floats:
        """Earth-fixed positions and velocities (times, 6), in m and m/s."""
        epoch = self._dated(epoch)
        time_s = np.atleast_1d(np.asarray(time_s, dtype=np.float64))
        elements, age_s = self._nearest(epoch, time_s)
        codes, states = elements.propagate(age_s)
        oldest_s = float(age_s[np.abs(age_s).argmax()])
        if failure := elements.first_failure(oldest_s) or elements.failure_among(age_s, codes, states):
            raise InputError(failure[1])
        return to_earth_fixed(states, "TEME", epoch, time_s)

    def known_spans(self, epoch: datetime, duration_s: float) -> list[tuple[float, float]]:
        """The time after `epoch`, cut short where the orbit decays or the elements grow too old."""
        self.states_ecef(epoch, np.zeros(1))
        newest = max(self.sets, key=lambda elements: elements.epoch)
        age_s = float(seconds_since(tai_of(epoch), tai_of(newest.epoch))[0])
        end_s = min(duration_s, USELESS_DAYS * DAY_S - age_s - 1)
        if age_s + end_s > 0 and (failure := newest.first_failure(age_s + end_s)):
            # A whole revolution earlier, since the check can step over the first dips into the air.
            end_s = failure[0] - age_s - DAY_S / newest.mean_motion_rev_day
            if end_s <= 0:
                raise InputError(failure[1])
        return [(0.0, max(end_s, 0.0))]

    def warnings(self, epoch: datetime | None, time_s: Floats) -> list[str]:
        """What was assumed, and whether the elements are old or the Earth's rotation a forecast."""
        epoch = self._dated(epoch)
        elements, age_s = self._nearest(epoch, time_s)
        tai = tai_of(epoch, time_s)
        found = [*self.notes, *forecast_warnings(tai)]
        if rivals := self._rivals(elements):
            found.append(
                f"The elements that are used ({elements.place}) are the last of {len(rivals) + 1} different "
                "sets with one epoch and number; check that they are of the object that you mean."
            )
        if leap_seconds_between(np.append(tai, tai_of(elements.epoch))):
            found.append(
                f"A leap second lies between the epoch of the elements ({elements.place}) and the pass, "
                "and is counted. Programs that skip it put the object one second back along its orbit."
            )
        if (days := np.abs(age_s).max() / DAY_S) > STALE_DAYS:
            found.append(
                f"The epoch of the elements ({elements.place}) is {days:.0f} days from the pass: expect the "
                "orbit to be off by kilometres or more."
            )
        return found

    def _rivals(self, elements: ElementSet) -> set[ElementSet]:
        """The sets that give other elements for the same epoch."""
        return {other for other in self.sets if other.epoch == elements.epoch and other != elements}

    def _dated(self, epoch: datetime | None) -> datetime:
        if epoch is None:
            raise InputError(f"{self.source}: elements need dates, but the pass gives its times in seconds")
        return epoch

    def _nearest(self, epoch: datetime, time_s: Floats) -> tuple[ElementSet, Floats]:
        """The set to use, and the times counted from its epoch."""
        middle_s = (float(np.min(time_s)) + float(np.max(time_s))) / 2
        middle = epoch.replace(tzinfo=epoch.tzinfo or UTC) + timedelta(seconds=middle_s)
        elements = min(reversed(self.sets), key=lambda candidate: abs(candidate.epoch - middle))
        for rival in self._rivals(elements):
            if len({rival.identity.labels[0], elements.identity.labels[0]} - {""}) > 1:
                raise InputError(
                    f"{rival.place}: {rival.identity} and {elements.identity} share a number but not an "
                    "orbit; choose one by name with --object (target.object in a scenario)"
                )
        age_s = seconds_since(tai_of(epoch), tai_of(elements.epoch)) + time_s
        if (days := np.abs(age_s).max() / DAY_S) > USELESS_DAYS:
            raise InputError(
                f"{elements.place}: the epoch of the elements, {elements.epoch:%Y-%m-%d}, is far from the "
                f"pass at {utc_text(after(tai_of(epoch), middle_s)[0])} ({days:.0f} days; at most "
                f"{USELESS_DAYS}); use elements from near that date"
            )
        return elements, age_s
