"""The order of N + 1 curves at each time: the one sort that every procedure shares."""

from dataclasses import dataclass
from functools import cached_property
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from validation.arrays import Flags, Floats, Integers

Scalar = TypeVar("Scalar", bound=np.generic)


@dataclass(frozen=True)
class Ranking:
    """Curves as columns, sorted at each time. Missing values sort last."""

    values: Floats  # (times, curves)
    ascending: Floats  # (times, curves)
    origin: Integers  # (times, curves): where each entry of `ascending` stands in `values.flat`
    counts: Integers  # (times,): curves with a value

    @classmethod
    def of(cls, values: Floats, counts: Integers) -> "Ranking":
        """Sort each row of `values`, which has `counts` entries that are not NaN."""
        times, curves = values.shape
        row_starts = np.arange(times)[:, None] * curves
        origin = _approximate_order(values, complete=bool((counts == curves).all()))
        origin += row_starts
        ascending = values.take(origin, mode="wrap")
        disordered = (ascending[:, 1:] < ascending[:, :-1]).any(axis=1)
        if disordered.any():
            origin[disordered] = np.argsort(values[disordered], axis=1) + row_starts[disordered]
            ascending[disordered] = values.take(origin[disordered])
        return cls(values, ascending, origin, counts)

    @cached_property
    def present(self) -> Flags | None:
        """Which entries of `values` exist; None if all do."""
        return None if (self.counts == self.values.shape[1]).all() else ~np.isnan(self.values)

    @cached_property
    def irregular(self) -> Flags:
        """The times with a tie or a missing value, at which the ranks are not simply 1 to N + 1."""
        tied = (self.ascending[:, 1:] == self.ascending[:, :-1]).any(axis=1)
        irregular: Flags = tied | (self.counts < self.values.shape[1])
        return irregular

    @cached_property
    def irregular_ranks(self) -> NDArray[np.float32]:
        """The ranks along `ascending[irregular]`: ties share their mean, and missing values have NaN."""
        rows = self.ascending[self.irregular]
        starts = np.ones(rows.shape, dtype=bool)
        starts[:, 1:] = rows[:, 1:] != rows[:, :-1]
        first = np.flatnonzero(starts)
        sizes = np.diff(first, append=rows.size)
        means = (first % rows.shape[1] + (sizes + 1) / 2).astype(np.float32)
        ranks = np.repeat(means, sizes).reshape(rows.shape)
        ranks[np.isnan(rows)] = np.nan
        return ranks

    @cached_property
    def places(self) -> Integers:
        """For each entry of `values`, its column in `ascending`."""
        places = np.empty(self.values.size, dtype=np.int64)
        places[self.origin] = np.arange(self.values.shape[1])
        return places.reshape(self.values.shape)

    def by_rank(self, regular: NDArray[Scalar], irregular: NDArray[Scalar]) -> NDArray[Scalar]:
        """A function of rank for each entry of `values`, given at 1 to N + 1 and at `irregular_ranks`."""
        if self.irregular.all():
            return np.take_along_axis(irregular, self.places, axis=1)
        spread: NDArray[Scalar] = regular.take(self.places, mode="wrap")
        spread[self.irregular] = np.take_along_axis(irregular, self.places[self.irregular], axis=1)
        return spread


def _approximate_order(values: Floats, *, complete: bool) -> Integers:
    """Argsort each row, except that values which differ only in their last few bits may be swapped.

    Sorting values is several times quicker than argsort, so each carries its column in those bits.
    """
    columns = values.shape[1]
    last_bits = (1 << (columns - 1).bit_length()) - 1
    finite = values if complete else np.where(np.isnan(values), np.finfo(np.float64).max, values)
    keys: Integers = finite.view(np.int64) & ~last_bits
    keys |= np.arange(columns)
    keys.view(np.float64).sort(axis=1)
    keys &= last_bits
    return keys
