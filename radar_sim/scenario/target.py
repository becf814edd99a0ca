"""The `[target]` tables of a scenario: its cross-section, and its orbit or flight."""

from itertools import pairwise
from typing import Annotated, ClassVar, Literal, Self

from pydantic import Field, model_validator

from radar_sim.scenario.section import AnyCase, BadKeyError, Instant, Listed, Section
from validation.logs.earth import WGS84_RADIUS_M
from validation.wording import nearest_or_all

MAX_DURATION_S = 7 * 86_400.0
ORBITS, FLIGHTS = ("orbit_file", "elements"), ("ballistic", "aircraft", "path_file")

RcsModel = Literal["log-normal", "swerling-0", "swerling-1", "swerling-2", "swerling-3", "swerling-4"]


class Uncertain(Section):
    """A table whose numbers may differ from run to run. `sigma` has their standard deviations, by key."""

    CERTAIN: ClassVar[tuple[str, ...]] = ()

    sigma: dict[str, Annotated[float, Field(ge=0)]] | None = None

    @model_validator(mode="after")
    def _names_its_own_numbers(self) -> Self:
        fields = type(self).model_fields
        keys = [key for key, field in fields.items() if field.annotation is float and key not in self.CERTAIN]
        for key, sigma in (self.sigma or {}).items():
            if key not in keys:
                raise BadKeyError(f"sigma.{key}", f"cannot vary; {nearest_or_all(key, keys, 'choose from')}")
            is_positive = any(getattr(rule, "gt", None) == 0 for rule in fields[key].metadata)
            if is_positive and sigma > 2 * getattr(self, key):
                raise BadKeyError(f"sigma.{key}", "is over twice the value itself; check the unit")
        return self


class Elements(Uncertain):
    """Osculating Keplerian elements."""

    epoch_utc: Instant
    semi_major_axis_km: float = Field(gt=0, le=5e5)
    eccentricity: float = Field(0.0, ge=0, lt=1)
    inclination_deg: float = Field(ge=0, le=180)
    ascending_node_deg: float = Field(ge=-360, le=360)
    argument_of_perigee_deg: float = Field(0.0, ge=-360, le=360)
    mean_anomaly_deg: float = Field(ge=-360, le=360)

    @model_validator(mode="after")
    def _clears_the_earth(self) -> Self:
        height_km = self.semi_major_axis_km * (1 - self.eccentricity) - WGS84_RADIUS_M / 1e3
        if height_km < 80:
            raise BadKeyError(
                "semi_major_axis_km",
                f"with this eccentricity the perigee height is {height_km:.0f} km, so the orbit has decayed; "
                "the axis counts from the Earth's centre (6378 km plus the height)",
            )
        return self


class Manoeuvre(Uncertain):
    """A constant acceleration, in the directions of the orbit, for a part of the pass."""

    start_s: float = Field(ge=0, le=MAX_DURATION_S)
    duration_s: float = Field(gt=0, le=MAX_DURATION_S)
    radial_m_s2: float = Field(0.0, ge=-1e3, le=1e3)
    along_track_m_s2: float = Field(0.0, ge=-1e3, le=1e3)
    cross_track_m_s2: float = Field(0.0, ge=-1e3, le=1e3)


class Start(Uncertain):
    """Where a flight begins, and which way it goes."""

    latitude_deg: float = Field(ge=-90, le=90)
    longitude_deg: float = Field(ge=-180, le=360)
    height_m: float = Field(0.0, ge=-1e3, le=1e7)
    heading_deg: float = Field(ge=-360, le=360)


class Ballistic(Start):
    """A body under gravity and drag, from its state at launch, at burnout or at the start of a reentry."""

    speed_m_s: float = Field(ge=0, le=2e4)
    flight_path_deg: float = Field(ge=-90, le=90)
    ballistic_coefficient_kg_m2: float = Field(gt=0, le=1e12)

    @model_validator(mode="after")
    def _is_a_body(self) -> Self:
        if self.ballistic_coefficient_kg_m2 < 10:
            raise BadKeyError("ballistic_coefficient_kg_m2", "is mass / (Cd area), and must be at least 10")
        return self


class Leg(Uncertain):
    """A part of an aircraft's flight."""

    duration_s: float = Field(gt=0, le=MAX_DURATION_S)
    turn_rate_deg_s: float = Field(0.0, ge=-90, le=90)
    climb_m_s: float = Field(0.0, ge=-500, le=500)
    acceleration_m_s2: float = Field(0.0, ge=-200, le=200)


class Aircraft(Start):
    """A flight by legs."""

    CERTAIN = ("wander_m2_s3",)

    speed_m_s: float = Field(ge=0, le=5e3)
    wander_m2_s3: float = Field(0.0, ge=0, le=1e4)
    legs: Annotated[tuple[Leg, ...], Listed, Field(min_length=1)]

    @model_validator(mode="after")
    def _keeps_going(self) -> Self:
        speed_m_s = self.speed_m_s
        for number, leg in enumerate(self.legs, start=1):
            if (speed_m_s := speed_m_s + leg.acceleration_m_s2 * leg.duration_s) < -1e-9:
                raise BadKeyError(f"legs.{number}.acceleration_m_s2", f"takes the speed to {speed_m_s:g} m/s")
        return self


class Target(Uncertain):
    """A cross-section and a path. A world that only replays recorded passes needs no path."""

    CERTAIN = ("rcs_spread_db",)

    rcs_model: Annotated[RcsModel, AnyCase] = "log-normal"
    rcs_dbsm: float = Field(0.0, ge=-100, le=100)
    rcs_spread_db: float = Field(3.0, ge=0, le=30)
    rcs_tau_s: float | None = Field(None, ge=1e-6, le=1e30)
    rcs_by_aspect: Annotated[tuple[Annotated[tuple[float, ...], Listed], ...], Listed] | None = None
    orbit_file: str | None = None  # with any constraint, pydantic refuses a name that is not UTF-8
    object: str | int | None = None
    frame: str | None = None
    elements: Elements | None = None
    manoeuvres: Annotated[tuple[Manoeuvre, ...], Listed] = ()
    ballistic: Ballistic | None = None
    aircraft: Aircraft | None = None
    path_file: str | None = None

    @model_validator(mode="after")
    def _has_one_path(self) -> Self:
        given = [key for key in (*ORBITS, *FLIGHTS) if getattr(self, key)]
        if len(given) > 1:
            other = f"target.{given[1]}" if given[1].endswith("_file") else f"[target.{given[1]}]"
            raise BadKeyError(given[0], f"give either this or {other}, not both")
        if self.object is not None and not self.orbit_file:
            raise BadKeyError("object", "picks an object from target.orbit_file, which is not given")
        for key in ("frame", "manoeuvres") if set(given) & set(FLIGHTS) else ():
            if getattr(self, key):
                raise BadKeyError(key, f"is for an orbit, not for target.{given[0]}")
        return self

    @model_validator(mode="after")
    def _has_a_usable_cross_section(self) -> Self:
        if self.rcs_tau_s and self.rcs_model not in ("log-normal", "swerling-1", "swerling-3"):
            raise BadKeyError(
                "rcs_tau_s", f"is for log-normal, swerling-1 and swerling-3, not {self.rcs_model}"
            )
        if (rows := self.rcs_by_aspect) is None:
            return self
        if not rows or any(len(row) != 2 or abs(row[1]) > 100 for row in rows):
            raise BadKeyError("rcs_by_aspect", "must be pairs of degrees and dB, as in [[0, -10], [180, 0]]")
        if (rows[0][0], rows[-1][0]) != (0, 180) or any(a[0] >= b[0] for a, b in pairwise(rows)):
            raise BadKeyError(
                "rcs_by_aspect", "its angles must rise from 0 (nose on) to 180 degrees (tail on)"
            )
        return self

    @property
    def path_varies(self) -> bool:
        """Whether each run has a truth of its own."""
        plane = self.aircraft
        tables = (self.elements, *self.manoeuvres, self.ballistic, plane, *(plane.legs if plane else ()))
        return any(any((one.sigma or {}).values()) for one in tables if one) or bool(
            plane and plane.wander_m2_s3
        )

    @property
    def files(self) -> dict[str, str]:
        """The file that its path is read from, if any, by its key."""
        return {key: file for key in ("orbit_file", "path_file") if (file := getattr(self, key))}
