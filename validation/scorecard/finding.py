"""One item of a diagnosis."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """One thing that differs between the observation and the simulation.

    `cause` is a short name, such as "target_rcs", "bias" or "unexplained", and `text` gives the finding in
    words. `channel` is the radar's channel, if it concerns only one. `metrics` are the rejected metrics that
    it accounts for, or else the one that it was read from.

    `size` is observed less simulated in `unit`, or observed over simulated where `unit` is "ratio", and
    `interval` is its 95% interval. They are None where they cannot be measured.

    `hedged` is true if the data suggest the cause but do not establish it. `alternatives` are the causes that
    this observation cannot tell from it.
    """

    cause: str
    text: str
    channel: str | None = None
    metrics: tuple[str, ...] = ()
    alternatives: tuple[str, ...] = ()
    size: float | None = None
    interval: tuple[float, float] | None = None
    unit: str | None = None
    hedged: bool = False
