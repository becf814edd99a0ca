"""What every kind of orbit file gives, and choosing one object from a file of several."""

import difflib
import re
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol, TypeVar, runtime_checkable

from validation import InputError
from validation.arrays import Floats
from validation.wording import listing

Item = TypeVar("Item")


class Orbit(Protocol):
    """One object's path. Times are seconds after a UTC `epoch`; None goes with a table that has no dates."""

    @property
    def name(self) -> str:
        """What the file calls the object."""

    @property
    def start(self) -> datetime:
        """Where a search for passes begins: the newest element set's epoch, or the first state."""

    def states_ecef(self, epoch: datetime | None, time_s: Floats) -> Floats:
        """Earth-fixed positions and velocities (times, 6), in m and m/s."""

    def warnings(self, epoch: datetime | None, time_s: Floats) -> list[str]:
        """Reasons to doubt the states at those times."""


@runtime_checkable
class LimitedOrbit(Orbit, Protocol):
    """An orbit that is known for a limited time, as every file's is."""

    def known_spans(self, epoch: datetime, duration_s: float) -> list[tuple[float, float]]:
        """The parts of the `duration_s` after `epoch` for which there are states; at least one."""


@dataclass(frozen=True)
class Identity:
    """The names that a file gives an object; any may be empty."""

    name: str = ""
    number: str = ""  # in the satellite catalogue
    designator: str = ""  # international, such as 1998-067A

    def __str__(self) -> str:
        code = self.number or self.designator
        return f"{self.name} ({code})" if self.name and code else self.name or code or "the target"

    @property
    def key(self) -> str:
        """What tells this object from others: names change, and debris shares them."""
        known = "" if self.designator.upper() == "UNKNOWN" else self.designator
        return _plain(self.number or known or self.name)


def choose_object(items: Sequence[tuple[Identity, Item]], wanted: str | None, source: str) -> list[Item]:
    """The items of the object with that number, designator or name; with no name, of the only object."""
    objects = {identity.key: identity for identity, _ in items}
    keys = set(objects)
    if wanted is not None:
        word = _plain(wanted)
        keys = {i.key for i, _ in items if word and word in map(_plain, (i.name, i.number, i.designator))}
        keys = keys or {i.key for i, _ in items if wanted.strip().casefold() in _words(i.name)}
    if len(keys) == 1:
        return [item for identity, item in items if identity.key in keys]
    if keys:
        named = "" if wanted is None else f" called {wanted!r}"
        listed = listing([str(identity) for key, identity in objects.items() if key in keys])
        raise InputError(
            f"{source}: holds {len(keys)} objects{named}: {listed}; choose one by name or number with "
            "--object (target.object in a scenario)"
        )
    names = [str(identity) for identity in objects.values()]
    close = difflib.get_close_matches(str(wanted).upper(), names, cutoff=0.5)
    raise InputError(
        f"{source}: has no object {wanted!r}; {'the nearest is' if close else 'it holds'} "
        f"{close[0] if close else listing(names)}"
    )


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold().lstrip("0")


def _words(name: str) -> list[str]:
    """'ISS (ZARYA)' answers to ISS and to ZARYA."""
    return [part.strip() for part in re.split(r"[()]", name.casefold()) if part.strip()]
