"""Where each side has values, and what is said and tested of where it has none."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from validation.arrays import Flags, Floats
from validation.pairing.metric_matching import some_of
from validation.pairing.timing.matching import Match
from validation.series.times import moment


@dataclass(frozen=True)
class Cover:
    """Where one metric has values."""

    runs_present: Flags  # (runs,): has a value at some compared time
    observed_with_gaps: Flags  # (observed runs,)
    unobserved: int  # times simulated but not observed, in the observed run that lacks most
    unsimulated: int  # times observed but in no run
    observed_lost_at: int | None  # the first of the unobserved times that close an observed run
    runs_with_gaps: int
    runs_lost: int  # with no value at the last time
    fewest_runs: int


@dataclass(frozen=True)
class Gaps:
    """Which samples each curve lacks, in metrics that all lack the same ones. Observed runs come first."""

    metrics: tuple[str, ...]
    time: Floats
    bits: NDArray[np.uint8]
    whole: bool  # the observation has a row for every time, so that too few gaps count as well

    @property
    def missing(self) -> Flags:
        """The flags (curves, times)."""
        return np.unpackbits(self.bits, axis=1, count=self.time.size).astype(bool)


def cover_of(missing: Flags, unseen: Flags) -> Cover | str:
    """How far the runs and the observed runs cover one another, or why they do not at all."""
    simulated, seen = ~missing.all(axis=0), ~unseen.all(axis=0)
    compared = seen & simulated
    if not seen.any():
        lacking = "the observation has no values" if simulated.any() else "neither side has values"
        return f"{lacking} (all are missing or NaN)"
    if not compared.any():
        return "no simulated run has a value " + (
            "where the observation has one" if simulated.any() else "(all NaN)"
        )
    own = missing[:, simulated] if missing.any() else missing[:, :1]
    present = np.asarray(~(missing | ~compared).all(axis=1) if own.any() else ~own[:, 0])
    unobserved = unseen & simulated
    closing = unobserved & np.logical_and.accumulate((unseen | ~simulated)[:, ::-1], axis=1)[:, ::-1]
    return Cover(
        runs_present=present,
        observed_with_gaps=np.asarray(unobserved.any(axis=1)),
        unobserved=int(unobserved.sum(axis=1).max()),
        unsimulated=int((seen & ~simulated).sum()),
        observed_lost_at=int(closing.any(axis=0).argmax()) if closing.any() else None,
        runs_with_gaps=int((present & own.any(axis=1)).sum()),
        runs_lost=int((present & own[:, -1]).sum()),
        fewest_runs=len(missing) - int(own.sum(axis=0).max()),
    )


def gaps_at(
    tested: Flags, time: Floats, missing: Flags, unseen: Flags, name: str, *, whole: bool = True
) -> Gaps | None:
    """One metric's gaps at the `tested` times; None if all curves have the same."""
    if not (missing.any() or unseen.any()):
        return None
    flags = np.vstack([unseen, missing])[:, tested]
    return (
        Gaps((name,), time[tested], np.packbits(flags, axis=1), whole) if (flags != flags[0]).any() else None
    )


def merged(gaps: Iterable[Gaps | None], kept: Flags) -> tuple[Gaps, ...]:
    """Each distinct pattern once, for the curves that are kept."""
    patterns: dict[bytes, list[Gaps]] = defaultdict(list)
    for one in filter(None, gaps):
        patterns[one.bits.tobytes()].append(one)
    return tuple(
        replace(same[0], metrics=tuple(one.metrics[0] for one in same), bits=same[0].bits[kept])
        for same in patterns.values()
    )


def run_warnings(covers: Mapping[str, Cover], n_runs: int) -> Iterator[str]:
    """What the runs lack."""
    if gappy := {name: cover for name, cover in covers.items() if cover.runs_with_gaps}:
        count = _most(min(cover.runs_with_gaps, n_runs) for cover in gappy.values())
        lost = max(cover.runs_lost for cover in gappy.values())
        fewest = min(cover.fewest_runs for cover in gappy.values())
        yield (
            f"Samples of {some_of(gappy, covers)} are missing in {count} of the {n_runs:,} simulated runs"
            + (
                f", with {lost:,} lacking the end (a lost track, a shorter run or a last miss)"
                if lost
                else ""
            )
            + f". Each time is judged on the runs present, {fewest:,} at the least."
        )


def time_warnings(
    covers: Mapping[str, Cover], match: Match, whose: str | None, *, gaps_tested: bool
) -> Iterator[str]:
    """The times that one side lacks. `whose` names the observed runs with gaps, where there are several."""
    if gappy := {name: cover for name, cover in covers.items() if cover.unobserved}:
        count = _most(cover.unobserved for cover in gappy.values())
        ends = {name: one.observed_lost_at for name, one in gappy.items() if one.observed_lost_at is not None}
        first = min(ends.values(), default=0)
        lost = [name for name in ends if ends[name] == first]
        time, start = match.time, moment(match.time[first], match.clock.unit, match.clock.dates_from)
        subject = f"There are gaps in {whose}: one" if whose else "The observation has gaps: it"
        yield (
            f"{subject} is missing at {count} of {len(time):,} times in {some_of(gappy, covers)}"
            + (f", and{' one' * bool(whose)} has nothing from time {start} on" if lost else "")
            + (f" in {some_of(lost, covers)}" if 0 < len(lost) < len(gappy) else "")
            + (
                ". The gaps were tested against those of the runs."
                if gaps_tested
                else f". Those times were not compared{' in that run' * bool(whose)}. If the gaps are the "
                "system's own, and not the logger's, set the gaps option to test."
            )
        )
    if gappy := {name: cover for name, cover in covers.items() if cover.unsimulated}:
        count = _most(cover.unsimulated for cover in gappy.values())
        yield (
            f"No simulated run has a value at {count} of the observed times in {some_of(gappy, covers)}. "
            "Those times were not compared."
        )


def _most(counts: Iterable[int]) -> str:
    distinct = set(counts)
    return f"{'up to ' * (len(distinct) > 1)}{max(distinct):,}"
