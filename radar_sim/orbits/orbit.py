"""What every kind of orbit file gives, and choosing one object from a file of several."""

import difflib
import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Protocol, TypeVar, runtime_checkable

from sgp4.alpha5 import from_alpha5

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
    def code(self) -> str:
        """The strongest of the names. Debris shares its name, so a number comes first."""
        known = "" if self.designator.upper() == "UNKNOWN" else self.designator
        return _plain(self.number or known or self.name)

    @property
    def labels(self) -> tuple[str, str]:
        """The name and the designator, whatever their case and punctuation."""
        return _plain(self.name), _plain(self.designator)

    @property
    def catalogued(self) -> bool:
        """Whether the number is one that stays with an object when it is renamed."""
        number = int(self.number[:10]) if self.number.isdecimal() else 0
        # The catalogue skips from 69,999 to 100,000; the numbers between serve objects that are not in it.
        return 0 < number < 70_000 or 100_000 <= number < 270_000


def choose_object(
    items: Sequence[tuple[Identity, Item]], wanted: str | None, source: str
) -> tuple[list[Item], list[str]]:
    """The items of the object with that number, designator or name, or else of the only one; and warnings.

    Objects that have no number yet borrow one, so a name never brings the items of another name with it.
    """
    identities = list(dict.fromkeys(identity for identity, _ in items))
    asked = identities if wanted is None else _answering(identities, wanted, source)
    shared = _shared_codes(identities)
    objects = {(i.code, i.labels if i.code in shared and not i.catalogued else ()): i for i in asked}
    if len(objects) > 1:
        named = "" if wanted is None else f" called {wanted!r}"
        alone = len(set(map(str, objects.values()))) == len(objects)
        listed = listing(i if alone else f"{i} {i.designator}" for i in objects.values())
        raise InputError(
            f"{source}: holds {len(objects)} objects{named}: {listed}; choose one by name, number or "
            "designator with --object (target.object in a scenario)"
        )
    alike = [identity for identity in identities if identity.code == asked[0].code]
    chosen, notes = (asked if asked[0].code in shared else alike), []
    if others := [identity for identity in alike if identity not in chosen]:
        notes.append(f"{listing(others)} in {source} has the number of {chosen[0]}, but is left out.")
    if len({identity.labels[0] for identity in chosen} - {""}) > 1:
        notes.append(
            f"{listing(chosen)} in {source} are taken as one object that was renamed; if they are not, "
            "choose one by name."
        )
    return [item for identity, item in items if identity in chosen], notes


def _answering(identities: list[Identity], wanted: str, source: str) -> list[Identity]:
    words = {_plain(wanted), _in_full(wanted.strip().upper())} - {""}
    found = [i for i in identities if words & set(map(_plain, (i.name, i.number, i.designator)))]
    if found := found or [i for i in identities if wanted.strip().casefold() in _words(i.name)]:
        return found
    names = list(dict.fromkeys(map(str, identities)))
    close = difflib.get_close_matches(wanted.upper(), names, cutoff=0.5)
    raise InputError(
        f"{source}: has no object {wanted!r}; {'the nearest is' if close else 'it holds'} "
        f"{close[0] if close else listing(names)}"
    )


def _in_full(short: str) -> str:
    """A designator like 98067A, or an Alpha-5 number like A0123, as identities hold it."""
    if re.fullmatch(r"\d{5}[A-Z]{1,3}", short):
        return _plain(("19" if short >= "57" else "20") + short)
    return str(from_alpha5(short)) if re.fullmatch(r"[A-HJ-NP-Z]\d{4}", short) else ""


def _shared_codes(identities: list[Identity]) -> set[str]:
    """The codes that go with several names, or with several designators."""
    labels = {(i.code, *label) for i in identities for label in enumerate(i.labels)}
    counts = Counter((code, kind) for code, kind, text in labels if text)
    return {code for (code, _), count in counts.items() if count > 1}


def _plain(text: str) -> str:
    return re.sub(r"[\W_]", "", text).casefold().lstrip("0")


def _words(name: str) -> list[str]:
    """'ISS (ZARYA)' answers to ISS and to ZARYA."""
    return [part.strip() for part in re.split(r"[()]", name.casefold()) if part.strip()]
