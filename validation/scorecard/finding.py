"""One item of a diagnosis."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Finding:
    """One thing that differs between the observation and the simulation."""

    cause: str
    text: str
    channel: str | None = None
    metrics: tuple[str, ...] = ()
    alternatives: tuple[str, ...] = ()  # causes that this observation cannot tell from `cause`
