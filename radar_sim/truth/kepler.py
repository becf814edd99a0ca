"""An orbit given by Keplerian elements, and moved by the same gravity as the trackers assume."""

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache

import numpy as np
from scipy.integrate import OdeSolution, solve_ivp
from scipy.spatial.transform import Rotation

from radar_sim.orbits.dynamics import EARTH_MU_M3_S2, acceleration
from radar_sim.orbits.frames import frame_named, to_earth_fixed
from radar_sim.orbits.geometry import EARTH_FIXED
from radar_sim.scenario.target import Elements, Target
from validation import InputError
from validation.arrays import Floats

MAX_AGE_DAYS = 30

_DAY_S = 86_400.0
_ARC_S = 3_600.0


@dataclass(frozen=True)
class KeplerOrbit:
    """Elements in the shape of the orbits that `radar_sim.orbits.ephemeris` reads from files."""

    elements: Elements
    frame: str = "EME2000"
    name: str = "the orbit of target.elements"

    @property
    def start(self) -> datetime:
        """The epoch of the elements."""
        return self.elements.epoch_utc

    @property
    def first_state_ecef(self) -> Floats:
        """The Earth-fixed state (6,) at that epoch."""
        return np.ravel(
            to_earth_fixed(inertial_state(self.elements)[None], self.frame, self.start, np.zeros(1))
        )

    def states_ecef(self, epoch: datetime | None, time_s: Floats) -> Floats:
        """Earth-fixed states (times, 6) at `time_s` seconds from `epoch`."""
        elapsed = time_s + ((epoch or self.start) - self.start).total_seconds()
        if (age := np.abs(elapsed).max() / _DAY_S) > MAX_AGE_DAYS:
            raise InputError(
                f"the pass lies {age:.0f} days from target.elements.epoch_utc, and elements hold for "
                f"{MAX_AGE_DAYS} at most; check pass.start_utc"
            )
        arcs = np.floor(elapsed / _ARC_S).astype(int)
        first, states = self.first_state_ecef, np.empty((elapsed.size, 6))
        for arc in np.unique(arcs):
            states[arcs == arc] = _arc(tuple(first), int(arc))(elapsed[arcs == arc]).T
        return states

    def warnings(self, epoch: datetime | None, time_s: Floats) -> list[str]:
        """None: the elements define the truth, rather than estimate it."""
        return []


def kepler_orbit(target: Target) -> KeplerOrbit:
    """The orbit of a target that has elements."""
    assert target.elements
    frame = frame_named(target.frame or KeplerOrbit.frame, "target.frame")
    if frame == "ITRF":
        raise InputError("target.frame: Keplerian elements need an inertial frame, such as EME2000 or TEME")
    return KeplerOrbit(target.elements, frame)


def inertial_state(elements: Elements) -> Floats:
    """Position and velocity (6,) on the axes that the elements refer to."""
    a, e = elements.semi_major_axis_km * 1e3, elements.eccentricity
    mean_anomaly = np.radians(elements.mean_anomaly_deg % 360)
    anomaly = np.pi  # Newton's method on Kepler's equation converges from here for every eccentricity
    for _ in range(50):
        anomaly -= (anomaly - e * np.sin(anomaly) - mean_anomaly) / (1 - e * np.cos(anomaly))
    cos, sin, squash = np.cos(anomaly), np.sin(anomaly), np.sqrt(1 - e * e)
    speed = np.sqrt(EARTH_MU_M3_S2 / a) / (1 - e * cos)
    in_plane = [[a * (cos - e), a * squash * sin, 0.0], [-speed * sin, speed * squash * cos, 0.0]]
    angles = [elements.ascending_node_deg, elements.inclination_deg, elements.argument_of_perigee_deg]
    return np.ravel(Rotation.from_euler("ZXZ", angles, degrees=True).apply(in_plane))


def _arc(state: tuple[float, ...], number: int) -> OdeSolution:
    """The motion during one hour, counted from the epoch; fixed arcs give each time the same state always."""
    step = 1 if number >= 0 else -1
    for hour in range(abs(number) + (number >= 0)):
        begin, end = step * hour * _ARC_S, step * (hour + 1) * _ARC_S
        solution, state = _integrated(state, begin, end)
    return solution


@lru_cache(maxsize=1024)
def _integrated(state: tuple[float, ...], begin: float, end: float) -> tuple[OdeSolution, tuple[float, ...]]:
    def rate(_: float, x: Floats) -> Floats:
        return np.concatenate([x[3:], acceleration(x, EARTH_FIXED)])

    result = solve_ivp(rate, (begin, end), state, method="DOP853", rtol=1e-13, atol=1e-9, dense_output=True)
    return result.sol, tuple(result.y[:, -1])
