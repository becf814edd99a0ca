"""The account of how a source was read: where its runs and times were found, and what was not used."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

from validation.wording import listing

NOT_CHOSEN = "not being among the chosen variables"


class LeftOut(NamedTuple):
    """Lines, columns, variables or files that were not used, all for one reason."""

    kind: str  # "line", "column", ...
    items: tuple[str, ...]  # as a user would find them: "'note'", "3 to 7"
    reason: str  # follows "left out,": "not being numbers"
    surprising: bool = False  # they could be data, so they deserve a warning

    @classmethod
    def named(cls, kind: str, names: Iterable[str], reason: str, *, surprising: bool = False) -> "LeftOut":
        """Things that have names."""
        return cls(kind, tuple(map(repr, names)), reason, surprising)

    @classmethod
    def numbered(
        cls, kind: str, numbers: Iterable[int], reason: str, *, surprising: bool = False
    ) -> "LeftOut":
        """Things that have numbers, given in order. Neighbours are joined into ranges."""
        ranges: list[list[int]] = []
        for number in numbers:
            if ranges and ranges[-1][1] == number - 1:
                ranges[-1][1] = number
            else:
                ranges.append([number, number])
        return cls(kind, tuple(f"{a} to {b}" if b > a else str(a) for a, b in ranges), reason, surprising)

    def what(self, *, whole: bool = False) -> str:
        """'lines 3 to 7, 9', cut short unless `whole`."""
        several = len(self.items) > 1 or (" to " in self.items[0] and self.items[0][0].isdigit())
        kind = ("indices" if self.kind == "index" else f"{self.kind}s") if several else self.kind
        return f"{kind} {', '.join(self.items) if whole else listing(self.items)}"


def warnings_of(left_out: Iterable[LeftOut]) -> tuple[str, ...]:
    """A warning for each omission that a user may not expect."""
    return tuple(f"Left out, {one.reason}: {one.what()}." for one in left_out if one.surprising and one.items)


@dataclass(frozen=True)
class Reading:
    """What a reader found and chose. All is empty for arrays, which leave no choice."""

    runs_from: str = ""  # "column 'member'", "the columns", "the files"
    time_from: str = ""  # "column 'ts'"
    zone: str = ""  # of dates that came with one, or were given one
    vague_zone: str = ""  # what marks the dates as local without saying where
    left_out: tuple[LeftOut, ...] = ()
    obeyed: frozenset[str] = frozenset()  # the fields of `ReadOptions` that had something to act on
    doubtful_time: str = ""  # the name by which the time was found, if that could as well name a metric
