"""Random numbers that depend only on the seed, the world, the run and the term that they drive."""

import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from enum import IntEnum

import numpy as np

from validation import InputError
from validation.arrays import Floats

MAX_SEED = 2**63 - 1
MAX_RUNS = 2**32  # a run's number must fill one word of the spawn key, or two keys could read alike


class Term(IntEnum):
    """Each has a stream of its own, so that switching one on leaves the others' draws as they were."""

    RCS = 0
    WHITE = 1
    CORRELATED = 2
    CORRELATED_RATE = 3
    PASS_LEVEL = 4
    FADING = 5
    RCS_GIVEN_DETECTION = 6
    PASS_BIAS = 7
    PASS_OFFSET = 8
    MISSES = 9
    TARGET = 10
    DETECTOR = 11


@dataclass(frozen=True)
class RandomStreams:
    """The streams of some runs. The two worlds differ in the spawn key, which no seed can imitate."""

    seed: int
    observed: bool
    runs: Sequence[int]

    def __post_init__(self) -> None:
        if not isinstance(self.seed, int | np.integer) or not 0 <= self.seed <= MAX_SEED:
            raise InputError(f"the seed must be a whole number from 0 to {MAX_SEED}, not {self.seed!r}")
        if not all(isinstance(run, int | np.integer) and 0 <= run < MAX_RUNS for run in self.runs):
            raise InputError(f"runs are numbered with whole numbers from 0 to {MAX_RUNS - 1}")

    def generators(self, term: Term, *within: int) -> Iterator[np.random.Generator]:
        """One generator for each run."""
        for run in self.runs:
            key = (int(self.observed), int(run), int(term), *within)
            yield np.random.Generator(np.random.PCG64(np.random.SeedSequence(self.seed, spawn_key=key)))

    def normal(self, term: Term, *shape: int) -> Floats:
        """Standard normal draws (runs, *shape)."""
        draws = np.empty((len(self.runs), *shape))
        for row, random in zip(draws, self.generators(term), strict=True):
            random.standard_normal(out=row)
        return draws

    def of_target(self, key: str, *shape: int) -> Floats:
        """Standard normal draws (runs, *shape) from the stream of one uncertain key of the target."""
        generators = self.generators(Term.TARGET, zlib.crc32(key.encode()))
        return np.array([random.standard_normal(shape) for random in generators])

    def columns(self, term: Term, rows: int, first: int, more: int) -> Floats:
        """Draws (runs, rows, first + more), of which the first columns are the same however many follow."""
        if not more:
            return self.normal(term, rows, first)
        ours, extra = np.split(self.normal(term, rows * (first + more)), [rows * first], axis=1)
        return np.concatenate([ours.reshape(-1, rows, first), extra.reshape(-1, rows, more)], axis=2)


def check_job(runs: int, seed: int) -> None:
    """Refuse a bad number of runs or a bad seed now, rather than on a worker."""
    if not isinstance(runs, int | np.integer) or not 1 <= runs <= MAX_RUNS:
        raise InputError(f"the number of runs must be a whole number from 1 to {MAX_RUNS:,}, not {runs!r}")
    RandomStreams(seed, False, ())
