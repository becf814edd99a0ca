"""One item of a diagnosis."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """One thing that differs between the observation and the simulation.

    `size` is observed less simulated in `unit`, or observed over simulated where `unit` is "ratio".
    """

    cause: str
    text: str
    channel: str | None = None
    metrics: tuple[str, ...] = ()  # the rejected metrics that it accounts for
    alternatives: tuple[str, ...] = ()  # causes that this observation cannot tell from `cause`
    size: float | None = None
    interval: tuple[float, float] | None = None  # 95%, for `size`
    unit: str | None = None
    hedged: bool = False  # the data suggest the cause, but do not establish it
