"""Curves as departures from the runs' mean course: each one's level, and what is left."""

from dataclasses import dataclass, replace

import numpy as np

from validation.acceptance.shift import EXCESS_FREEDOM, RUNS_FOR_RANKS
from validation.arrays import Flags, Floats

_MOST_ROUNDS = 8
_WILD = 25.0  # times the usual mean square: such a run must not set the course that the others are held to
_VALUES_FOR_A_SCALE = 64  # that count, which is a third of them in normal noise
_FEWEST_TO_WEIGH = 8
_SOME = 100  # runs or times, where a sample will do


@dataclass(frozen=True)
class Departures:
    """Curves less a course and less their own levels; zero where a value is missing."""

    course: Floats
    levels: Floats
    rest: Floats
    present: Flags | None
    tame: Flags

    @classmethod
    def from_course(cls, curves: Floats, course: Floats) -> "Departures":
        rest = curves - course
        levels, present = rest.mean(axis=1), None
        if np.isnan(levels).any():
            present = ~np.isnan(rest)
            levels = rest.sum(axis=1, where=present) / present.sum(axis=1)
        rest -= levels[:, None]
        if present is not None:
            rest[~present] = 0
        return cls(course, levels, rest, present, ~np.isnan(levels))

    @classmethod
    def of_runs(cls, runs: Floats) -> "Departures":
        found = cls.from_course(runs, _mean_course(runs))
        scored = found.tame
        for round_ in range(_MOST_ROUNDS):
            squares = np.einsum("rt,rt->r", found.rest, found.rest)
            usual = np.median(squares[scored])
            tame = scored & ((squares <= _WILD * usual) | (usual == 0))
            if (tame == found.tame).all() and (round_ or found.present is None):
                break
            # A run that stops must not take its offset out of the course.
            course = _mean_course(runs[tame] - found.levels[tame, None]) + found.levels[tame].mean()
            found = replace(
                cls.from_course(runs, np.where(np.isnan(course), found.course, course)), tame=tame
            )
        return found

    def variances(self, weights: Floats) -> Floats:
        """Each curve's weighted variance about its own weighted mean."""
        # A matrix product would start threads, which wait on each other when metrics are scored side by side.
        total = weights.sum() if self.present is None else np.einsum("rt,t->r", self.present, weights)
        count = self.rest.shape[1] if self.present is None else self.present.sum(axis=1)
        weighted = self.rest * weights
        squares = np.einsum("rt,rt->r", weighted, self.rest) - weighted.sum(axis=1) ** 2 / total
        return np.asarray(
            np.where(np.asarray(count) > 1, np.maximum(squares, 0) / (np.asarray(count) - 1), np.nan)
        )

    def powers(self, weights: Floats) -> "Departures":
        """Some curves' weighted squares, each over twice its mean, so that a level is a log of a spread."""
        rows = np.flatnonzero(self.tame)[:_SOME]
        squares = self.rest[rows] ** 2 * weights
        if self.present is not None:
            squares[~self.present[rows]] = np.nan
        counts = (~np.isnan(squares)).sum(axis=1, keepdims=True)
        halves = squares * counts / (2 * np.nansum(squares, axis=1, keepdims=True))
        return self.from_course(halves, np.zeros(len(weights)))

    def wander(self) -> Floats:
        """The variance of each curve's level, as the means of its quarters suggest."""
        starts = np.unique(np.linspace(0, self.rest.shape[1], EXCESS_FREEDOM + 1, endpoint=False).astype(int))
        present = np.ones((1, self.rest.shape[1])) if self.present is None else self.present
        counts = np.add.reduceat(present, starts, axis=1, dtype=np.float64)
        means = np.add.reduceat(self.rest, starts, axis=1) / np.maximum(counts, 1)
        parts = (counts > 0).sum(axis=1)
        return np.asarray((means**2).sum(axis=1) / (parts * np.maximum(parts - 1, 1)))


def _mean_course(runs: Floats) -> Floats:
    course: Floats = runs.mean(axis=0)
    if np.isnan(course).any():
        present = ~np.isnan(runs)
        course = runs.sum(axis=0, where=present) / present.sum(axis=0)
    return course


def weights_of(runs: Departures) -> Floats:
    """The inverse variance at each time, over stretches long enough that no run much affects its own."""
    rest, times = runs.rest if runs.tame.all() else runs.rest[runs.tame], runs.rest.shape[1]
    counts = np.full(times, len(rest)) if runs.present is None else runs.present[runs.tame].sum(axis=0)
    # Where a few runs make the variance, as with a flag or heavy tails, it says little of the next.
    squares = rest[:, :: -(-times // _SOME)] ** 2
    counting = np.median(np.nan_to_num(squares.sum(axis=0) ** 2 / (squares**2).sum(axis=0)))
    weighed = len(rest) >= RUNS_FOR_RANKS and counting >= _FEWEST_TO_WEIGH
    width = int(np.ceil(_VALUES_FOR_A_SCALE / counting)) if weighed else times
    starts = np.arange(0, max(times - width + 1, 1), width)
    variance = np.add.reduceat(np.einsum("rt,rt->t", rest, rest), starts) / np.add.reduceat(counts, starts)
    if not (varying := variance[(variance > 0) & np.isfinite(variance)]).size:
        return np.ones(times)
    weights = 1 / np.fmax(variance, np.median(varying) / 100)  # where the runs agree, a difference counts too
    return np.repeat(weights, np.diff(starts, append=times))
