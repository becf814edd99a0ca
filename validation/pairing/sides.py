"""The two series with their metrics and times matched, and a first look at each metric."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from validation.arrays import Flags, Floats, Integers
from validation.errors import InputError
from validation.pairing import coverage, independence
from validation.pairing.coverage import Cover, Gaps
from validation.pairing.metric_matching import Partners
from validation.pairing.options import GapRule
from validation.pairing.recording.reconciling import Known, Reconciled, reconciled
from validation.pairing.timing.matching import Match
from validation.series.missing_codes import likely_code
from validation.series.series import Series
from validation.series.times import moment
from validation.series.units import split_brackets, split_suffix
from validation.tracks.table_1 import follows, is_sigma
from validation.wording import listing


@dataclass(frozen=True)
class Survey:
    """What is kept of a first look at a metric that can be compared."""

    cover: Cover
    given: Floats  # the observed runs as they came
    observed: Floats  # and as they are compared
    runs_changed: bool
    remarks: tuple[str, ...]
    copies: Flags  # the runs that equal an observed run
    fingerprints: Integers  # of the observed runs, then the runs
    repeats: Flags  # the runs that repeat an earlier one in this metric
    are_sorted: bool
    turn: float | None
    hidden_level: float


@dataclass(frozen=True)
class Look:
    """A first look at any metric that both sides have."""

    survey: Survey | str  # or why it cannot be compared
    unobserved: float
    gaps: Gaps | None
    first_runs: bytes  # as they came, which marks the ensemble whatever is compared with it


@dataclass(frozen=True)
class Sides:
    """Both series, what goes with what, and the options that concern one metric at a time."""

    simulated: Series
    observed: Series
    partners: Mapping[str, Partners]
    match: Match
    resolutions: Mapping[str, float]
    turns: Mapping[str, float]
    gap_rule: GapRule

    @property
    def are_tracks(self) -> bool:
        """Whether both come from tracks, in which NaN is a missed detection or a lost track."""
        return bool(self.simulated.sensor and self.observed.sensor)

    @property
    def gaps_tested(self) -> bool:
        """Whether a gap is taken to be the system's doing."""
        return self.gap_rule == "test" or (self.gap_rule == "auto" and self.are_tracks)

    def at_matched_times(self, name: str) -> tuple[Floats, Floats]:
        """The runs and the observed runs as they came."""
        ours, theirs, _ = self.partners[name]
        runs, seen = self.simulated.metrics[ours], self.observed.metrics[theirs]
        return runs[:, self.match.simulated], seen[:, self.match.observed]

    def reconciled(self, name: str, runs: Floats, seen: Floats) -> Reconciled:
        """The same as they are compared."""
        of_a_track = bool(self.simulated.sensor or self.observed.sensor)
        known = Known(
            self.partners[name].unit or split_brackets(name)[1] or split_suffix(name)[1],
            self.resolutions.get(name),
            self.turns.get(name),
            of_a_track,
            follows(name) if self.are_tracks else None,
            of_a_track and is_sigma(name),
        )
        return reconciled(runs, seen, known, self.match)

    def look_at(self, name: str) -> Look:
        """Read one metric, check it, and note what will be needed once its runs are let go."""
        (ours, theirs, _), match = self.partners[name], self.match
        runs, seen = self.simulated.metrics[ours], self.observed.metrics[theirs]
        _refuse_several(seen, runs, self.observed)
        _refuse_infinite(seen, self.observed, "observed", theirs)
        _refuse_infinite(runs, self.simulated, "simulated", ours)
        missing, seen = np.isnan(runs), seen[:, match.observed]
        unseen = np.ones((len(seen), missing.shape[1]), dtype=bool)
        unseen[:, match.simulated] = np.isnan(seen)

        expected = match.expected & ~missing.all(axis=0)
        unobserved = float(unseen[:, expected].mean()) if expected.any() else 0.0
        cover = coverage.cover_of(missing[:, match.simulated], np.isnan(seen))
        gaps = None
        if self.gap_rule == "test" and expected.any():
            gaps = coverage.gaps_at(match.expected, self.simulated.time, missing, unseen, name)
        elif self.gaps_tested and isinstance(cover, Cover):
            # A time with no row at all may be the logger's gap, and a miss may have been given no row.
            whole = bool((match.recorded == match.expected).all())
            gaps = coverage.gaps_at(match.recorded, self.simulated.time, missing, unseen, name, whole=whole)
        survey = (
            cover if isinstance(cover, str) else self._survey(name, runs[:, match.simulated], seen, cover)
        )
        return Look(survey, unobserved, gaps, runs[:2].tobytes())

    def _survey(self, name: str, runs: Floats, seen: Floats, cover: Cover) -> Survey:
        compared = self.reconciled(name, runs, seen)
        percentiles = independence.never_cross(runs) and independence.wanders_among(
            compared.runs, compared.observed
        )
        prints = independence.fingerprints(runs, compared.observed if len(seen) > 1 else seen)
        return Survey(
            cover,
            seen,
            compared.observed,
            runs_changed=compared.runs is not runs,
            remarks=(*compared.remarks, *[independence.NEVER_CROSS] * percentiles, *self._codes(runs, seen)),
            copies=np.logical_or.reduce([independence.copies(runs, row) for row in seen]),
            fingerprints=prints,
            repeats=independence.repeats([prints], [(runs, seen)], len(seen))[len(seen) :],
            are_sorted=percentiles and independence.are_sorted(runs),
            turn=compared.turn,
            hidden_level=compared.hidden_level,
        )

    def _codes(self, runs: Floats, seen: Floats) -> list[str]:
        sides = (("simulated", self.simulated, runs), ("observed", self.observed, seen))
        remarks = ((role, likely_code(values)) for role, series, values in sides if not series.sensor)
        return [f"the {role} value {remark}" for role, remark in remarks if remark]


def run_labels(which: Flags, series: Series) -> list[str]:
    """What the source calls these runs."""
    return [repr(series.runs[run]) if series.runs else str(run) for run in np.flatnonzero(which)]


def named_runs(which: Flags, series: Series) -> str:
    """'run 3', or "runs 'a.csv', 'b.csv'"."""
    labels = run_labels(which, series)
    return f"run{'s' * (len(labels) > 1)} {listing(labels)}"


def _refuse_several(seen: Floats, runs: Floats, observed: Series) -> None:
    """One file of many runs is as likely to be the simulation, given in the wrong place."""
    unasked = "file" in observed.source and not {"files", "run"} & set(observed.source)
    if len(seen) > 1 and (unasked or len(runs) == 1):
        remedy = "score them together with --observed-run all, " * (len(runs) > 1)
        raise InputError(
            f"{_place(observed, 'observed')}: holds {len(seen):,} runs; {remedy}"
            "pick one with --observed-run, or swap the two inputs"
        )


def _refuse_infinite(values: Floats, series: Series, role: str, name: str) -> None:
    if values.ndim != 2 or values.shape[1] != len(series.time):
        raise InputError(
            f"{role}: {name!r} has shape {values.shape}; it should be (runs, {len(series.time)})"
        )
    if (infinite := np.isinf(values)).any():
        run, step = np.argwhere(infinite)[0]
        when = moment(series.time[step], series.time_unit, series.epoch if series.dated else None)
        where = f"in {named_runs(np.arange(len(values)) == run, series)} " if len(values) > 1 else ""
        raise InputError(
            f"{_place(series, role)}: {name!r} is infinite {where}at time {when} "
            f"(index {step}); use NaN for a missing value"
        )


def _place(series: Series, role: str) -> str:
    return str(series.source.get("file", role))
