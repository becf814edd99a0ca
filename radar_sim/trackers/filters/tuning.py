"""What the built-in filters have in common: a motion model, and how they report its further states."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace

from radar_sim.trackers.motion.model import ORBIT, OWN_PARAMETERS, Motion, further_states, idle_parameters
from radar_sim.trackers.protocol import Track
from validation import InputError


@dataclass(frozen=True, kw_only=True)
class Tuning(Motion):
    """The parameters of every built-in filter."""

    motion: str = ORBIT
    process_noise_m2_s3: float | None = field(default=None, kw_only=False)
    use_range_rate: bool = True

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.use_range_rate, bool):
            raise InputError(f"use_range_rate must be true or false, not {self.use_range_rate!r}")

    def doubts(self, given: Iterable[str]) -> list[str]:
        """How this tuning, of which `given` names the user's part, may not do what was meant."""
        return [
            f"ignores {key}, which belongs to the motion {OWN_PARAMETERS[key]}, not to {self.motion}"
            for key in idle_parameters(self.motion, given)
        ]

    def named(self, track: Track) -> Track:
        """The track with its states after the sixth as extras."""
        covariance = None if track.covariance is None else track.covariance[..., :6, :6]
        extras = further_states(self, track.state)
        return replace(track, state=track.state[..., :6], covariance=covariance, extras=extras)
