"""A filter's motion model, with its tuning."""

import math
from collections.abc import Callable, Iterable
from dataclasses import KW_ONLY, dataclass
from typing import NamedTuple

import numpy as np

from radar_sim.orbits import drag, dynamics
from radar_sim.orbits.geometry import Geometry
from radar_sim.trackers.motion import free_flight, kinematics
from validation import InputError
from validation.arrays import Floats
from validation.wording import nearest_or_all

ORBIT, BALLISTIC, VELOCITY, ACCELERATION, TURN = (
    "orbit",
    "ballistic",
    "constant-velocity",
    "constant-acceleration",
    "coordinated-turn",
)

# The parameters that only one model reads.
OWN_PARAMETERS = {
    **dict.fromkeys(("ballistic_coefficient_kg_m2", "ballistic_spread", "ballistic_noise_per_s"), BALLISTIC),
    **dict.fromkeys(("acceleration_sigma_m_s2", "jerk_noise_m2_s5"), ACCELERATION),
    **dict.fromkeys(("turn_rate_sigma_deg_s", "turn_noise_deg2_s3"), TURN),
}

_NUDGES = np.array([1.0, 1.0, 1.0, 0.1, 0.1, 0.1, 1e-3])  # far above rounding, and far below any curvature


class _Law(NamedTuple):
    propagate: Callable[[Floats, float, Geometry], Floats]
    acceleration: Callable[[Floats, Geometry], Floats]
    usual_noise_m2_s3: float
    further: tuple[str, ...] = ()  # what the states after the sixth are reported as
    reported: Callable[[Floats], Floats] = np.asarray


_LAWS = {
    ORBIT: _Law(free_flight.propagate, dynamics.acceleration, 1e-9),
    BALLISTIC: _Law(
        free_flight.propagate_in_air, drag.acceleration, 0.01, ("ballistic_coefficient_kg_m2",), np.exp
    ),
    VELOCITY: _Law(kinematics.polynomial, lambda state, _: 0 * state[..., :3], 10.0),
    ACCELERATION: _Law(
        kinematics.polynomial,
        lambda state, _: state[..., 6:],
        0.1,
        tuple(f"acceleration_{axis}_m_s2" for axis in "xyz"),
    ),
    TURN: _Law(
        kinematics.coordinated_turn, kinematics.turn_acceleration, 1.0, ("turn_rate_deg_s",), np.degrees
    ),
}


@dataclass(frozen=True)
class Motion:
    """How a filter expects its target to move.

    `motion` is "orbit", "ballistic", "constant-velocity", "constant-acceleration" or "coordinated-turn". A
    state is position and velocity in the radar frame, and then the logarithm of the ballistic coefficient,
    the three accelerations, or the rate of turn in rad/s. All methods broadcast over leading axes.

    Every model allows a white acceleration of spectral density `process_noise_m2_s3`, whose default depends
    on the model. A ballistic model starts at `ballistic_coefficient_kg_m2`, whose logarithm has the standard
    deviation `ballistic_spread` and gains a variance of `ballistic_noise_per_s` in a second. Accelerations
    start at zero with the standard deviation `acceleration_sigma_m_s2`, and are driven by a white jerk of
    density `jerk_noise_m2_s5`. `turn_rate_sigma_deg_s` and `turn_noise_deg2_s3` do the same for the rate of
    turn.

    >>> state, geometry = np.array([0, 0, 0, 10, 0, 0, 2, 0, 0]), Geometry.dish(0, 0, 0)
    >>> Motion("constant-acceleration").propagate(state, 3.0, geometry)[::3]
    array([39., 16.,  2.])
    """

    motion: str = ORBIT
    _: KW_ONLY
    process_noise_m2_s3: float | None = None
    ballistic_coefficient_kg_m2: float = 5000.0
    ballistic_spread: float = 0.5
    ballistic_noise_per_s: float = 0.0
    acceleration_sigma_m_s2: float = 10.0
    jerk_noise_m2_s5: float = 1.0
    turn_rate_sigma_deg_s: float = 3.0
    turn_noise_deg2_s3: float = 0.1

    def __post_init__(self) -> None:
        if not isinstance(self.motion, str) or self.motion not in _LAWS:
            advice = nearest_or_all(str(self.motion), list(_LAWS), "choose from")
            raise InputError(f"there is no motion {self.motion!r}; {advice}")
        for name in (
            "ballistic_coefficient_kg_m2",
            "ballistic_spread",
            "acceleration_sigma_m_s2",
            "turn_rate_sigma_deg_s",
        ):
            require_number(name, getattr(self, name))
        for name in ("ballistic_noise_per_s", "jerk_noise_m2_s5", "turn_noise_deg2_s3"):
            require_number(name, getattr(self, name), may_be_zero=True)
        require_number("process_noise_m2_s3", self._density_m2_s3, may_be_zero=True)

    def propagate(self, state: Floats, dt: float, geometry: Geometry) -> Floats:
        """The states `dt` seconds later, or earlier if it is negative."""
        return self._law.propagate(self._own(state), dt, geometry)

    def transition(self, state: Floats, dt: float, geometry: Geometry) -> tuple[Floats, Floats]:
        """The states `dt` seconds later, and their derivatives F with respect to the states now."""
        state = self._own(state)
        if self.motion == ORBIT:
            return free_flight.transition(state, dt, geometry)
        if self.motion in (VELOCITY, ACCELERATION):
            matrix = kinematics.polynomial_matrix(state.shape[-1], dt)
            return self.propagate(state, dt, geometry), np.tile(matrix, (*state.shape[:-1], 1, 1))
        nudges = np.vstack([np.zeros(7), np.diag(_NUDGES), -np.diag(_NUDGES)])
        later = self.propagate(state[..., None, :] + nudges, dt, geometry)
        return later[..., 0, :], (later[..., 1:8, :] - later[..., 8:, :]).mT / (2 * _NUDGES)

    def process_noise(self, dt: float | Floats) -> Floats:
        """The covariance Q that a step of `dt` seconds adds."""
        size = 6 + len(self._law.further)
        white = dynamics.process_noise(dt, self._density_m2_s3)
        if size == 6:
            return white
        noise = np.zeros((*np.shape(dt), size, size))
        noise[..., :6, :6] = white
        if self.motion == ACCELERATION:
            noise += kinematics.jerk_noise(dt, self.jerk_noise_m2_s5)
        elif self.motion == BALLISTIC:
            noise[..., 6, 6] = dt * self.ballistic_noise_per_s
        elif self.motion == TURN:
            noise[..., 6, 6] = dt * self.turn_noise_deg2_s3 * math.radians(1) ** 2
        return noise

    def _own(self, state: Floats) -> Floats:
        state = np.asarray(state)
        if state.shape[-1] != (size := 6 + len(self._law.further)):
            raise ValueError(
                f"a state of the {self.motion} model has {size} components, not {state.shape[-1]}"
            )
        return state

    @property
    def _law(self) -> _Law:
        return _LAWS[self.motion]

    @property
    def _density_m2_s3(self) -> float:
        return self._law.usual_noise_m2_s3 if self.process_noise_m2_s3 is None else self.process_noise_m2_s3


def density_m2_s3(motion: Motion) -> float:
    """The spectral density of the white acceleration, whether given or the model's usual one."""
    return float(motion._density_m2_s3)


def acceleration(motion: Motion, state: Floats, geometry: Geometry) -> Floats:
    """What the model expects of states, (..., 3) in m/s^2."""
    return motion._law.acceleration(state, geometry)


def prior(motion: Motion) -> tuple[Floats, Floats]:
    """The means and sigmas of the states after the sixth, before any detection."""
    pairs = {
        BALLISTIC: [(math.log(motion.ballistic_coefficient_kg_m2), motion.ballistic_spread)],
        ACCELERATION: [(0.0, motion.acceleration_sigma_m_s2)] * 3,
        TURN: [(0.0, math.radians(motion.turn_rate_sigma_deg_s))],
    }
    mean, sigma = np.reshape(pairs.get(motion.motion, []), (-1, 2)).T
    return mean, sigma


def further_names(motion: Motion) -> tuple[str, ...]:
    """What the states after the sixth are reported as."""
    return motion._law.further


def further_states(motion: Motion, state: Floats) -> dict[str, Floats]:
    """The states after the sixth, by name and in the units that their names give."""
    law = motion._law
    with np.errstate(over="ignore"):
        return {
            name: law.reported(state[..., 6 + i]).clip(-1e100, 1e100) for i, name in enumerate(law.further)
        }


def idle_parameters(motion: object, parameters: Iterable[str]) -> list[str]:
    """Those of the parameters that belong to another model than the one named."""
    return [key for key in parameters if OWN_PARAMETERS.get(key, motion) != motion]


def require_number(name: str, value: float, *, may_be_zero: bool = False) -> None:
    """Refuse a tuning parameter that is not a finite number above zero."""
    is_number = isinstance(value, int | float) and not isinstance(value, bool) and math.isfinite(value)
    if not is_number or value < 0 or (value == 0 and not may_be_zero):
        wanted = "zero or more" if may_be_zero else "above zero"
        raise InputError(f"{name} must be a number, {wanted}, not {value!r}")
