"""An ensemble and an observation brought onto the same metrics and times, with what is missing reported."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from validation.arrays import Flags, Floats, Integers
from validation.errors import InputError
from validation.pairing import coverage, independence
from validation.pairing.coverage import Gaps
from validation.pairing.metric_matching import Partners, match_metrics, near_misses, some_of
from validation.pairing.options import PairingOptions, by_metric
from validation.pairing.sides import Look, Sides, Survey, named_runs, run_labels
from validation.pairing.timing.matching import Match, match_times
from validation.series.accounts import READING_KEY, account_of
from validation.series.channels import Sensor
from validation.series.series import Series, mapped
from validation.series.times import sampling_step
from validation.tracks.series import path_change
from validation.tracks.table_1 import channels_measured, has_truth

OTHER_PATH = 0.02  # of the range, which changes an echo by a third of a decibel; or in rad
_BEYOND_THE_RUNS = 1.5  # times their own largest change


@dataclass(frozen=True)
class Pairing:
    """An ensemble and an observation with the same metrics, in the same order, at the same times."""

    time: Floats
    simulated: Mapping[str, Floats]  # each (n_runs, times); may read from disk at each look-up
    observed: Mapping[str, Floats]  # each (observed runs, times)
    n_runs: int
    observed_runs: tuple[str, ...]  # their names
    partners: Mapping[str, Partners]
    gaps: tuple[Gaps, ...]  # those that are tested
    both_have_gaps: bool
    unobserved: Mapping[str, float]  # metric -> the share of the simulated span with no observed value
    sorted_runs: tuple[str, ...]  # the metrics whose runs are evidently percentiles
    turns: Mapping[str, float | None]  # of the metrics that are angles
    hidden_levels: Mapping[str, float]  # the difference in level that rounding may hide
    time_unit: str
    epoch: str | None
    dated: bool  # a user knows the times as dates
    sensor: Sensor | None
    not_compared: Mapping[str, str]  # metric -> why
    warnings: tuple[str, ...]
    sources: Mapping[str, Any]  # provenance
    geometry: Floats | None  # (times, 3): the range and two angles of an observed track
    other_path: str  # how that differs from the runs', as in "range differs by about 5%"; or empty
    channels: tuple[int, ...]  # from 1: those that a radar measures, on either side
    step_ratio: float  # the observation's sampling step over the simulation's

    @property
    def n_observed(self) -> int:
        """How many runs of the real system there are."""
        return len(self.observed_runs)

    def unit(self, name: str) -> str | None:
        """The unit that either side declares for a metric."""
        return self.partners[name].unit


def pair(simulated: Series, observed: Series, options: PairingOptions | None = None) -> Pairing:
    """Match metrics by name and samples by time, and drop the runs that have nothing of their own to compare.

    Every metric of the result has at least one time at which an observed run and a run have a value.
    """
    options = options or PairingOptions()
    if simulated.sensor and observed.sensor and simulated.sensor != observed.sensor:
        raise InputError(
            f"the simulation is of a {simulated.sensor} but the observation is of a {observed.sensor}"
        )
    partners, not_compared = match_metrics(simulated, observed, options.metrics)
    match = match_times(simulated, observed, options.time_tolerance, options.time_offset, options.span)
    resolutions = by_metric("resolution", options.resolution, partners)
    turns = by_metric("angles", options.angles, partners)
    sides = Sides(simulated, observed, partners, match, resolutions, turns, options.gaps)

    looks = {name: sides.look_at(name) for name in partners}
    surveys = {name: look.survey for name, look in looks.items() if isinstance(look.survey, Survey)}
    empty = {name: look.survey for name, look in looks.items() if isinstance(look.survey, str)}
    reasons = [f"in {names}, {reason}" for reason, names in _by_text(empty.items(), ()).items()]
    if not surveys:
        raise InputError("nothing can be compared: " + "; ".join(reasons))
    kept_observed, kept, left_out = _kept(sides, surveys)
    rows, covers = slice(None) if kept.all() else kept, {name: one.cover for name, one in surveys.items()}

    def ensemble(name: str) -> Floats:
        runs, seen = sides.at_matched_times(name)
        runs = sides.reconciled(name, runs, seen).runs if surveys[name].runs_changed else runs
        return np.ascontiguousarray(runs[rows])

    warnings = [text if text in observed.warnings else f"Simulation: {text}" for text in simulated.warnings]
    warnings += [f"Observation: {text}" for text in observed.warnings if text not in simulated.warnings]
    warnings += [*match.warnings, *left_out, *coverage.run_warnings(covers, int(kept.sum()))]
    observed_runs = tuple(run_labels(kept_observed, observed))
    gappy = kept_observed & np.logical_or.reduce([cover.observed_with_gaps for cover in covers.values()])
    whose = f"observed {named_runs(gappy, observed)}" if kept_observed.size > 1 and gappy.any() else None
    warnings += coverage.time_warnings(covers, match, whose, gaps_tested=sides.gaps_tested)
    warnings += [*_remarks(surveys, kept, simulated), *(f"Not compared: {text}." for text in reasons)]
    warnings += near_misses(simulated, observed, not_compared)
    if other_path := _other_path(simulated, observed, match):
        warnings.append(f"Between the two sides, the target's {other_path}. Are they of the same pass?")
    steps = [sampling_step(side.time) if side.time.size > 1 else np.nan for side in (observed, simulated)]
    return Pairing(
        time=match.time,
        geometry=_geometry(observed, match.observed),
        other_path=other_path,
        channels=tuple(
            sorted({n for s in (simulated, observed) for n in channels_measured(s.metrics, s.unavailable)})
        ),
        step_ratio=steps[0] / steps[1] if observed.time_unit == simulated.time_unit else np.nan,
        simulated=mapped(simulated.metrics, surveys, ensemble),
        observed={name: survey.observed[kept_observed] for name, survey in surveys.items()},
        n_runs=int(kept.sum()),
        observed_runs=observed_runs,
        partners=partners,
        gaps=coverage.merged((look.gaps for look in looks.values()), np.concatenate([kept_observed, kept])),
        both_have_gaps=any(cover.runs_with_gaps and cover.unobserved for cover in covers.values()),
        unobserved={name: look.unobserved for name, look in looks.items() if look.unobserved},
        sorted_runs=tuple(name for name, survey in surveys.items() if survey.are_sorted),
        turns={name: survey.turn for name, survey in surveys.items()},
        hidden_levels={name: survey.hidden_level for name, survey in surveys.items()},
        time_unit=match.clock.unit,
        epoch=match.clock.epoch,
        dated=match.clock.dated,
        sensor=simulated.sensor or observed.sensor,
        not_compared=not_compared | empty,
        warnings=tuple(warnings),
        sources={
            "simulated": dict(simulated.source),
            "observed": dict(observed.source),
            READING_KEY: {
                "simulated": account_of(simulated, kept.size),
                "observed": account_of(observed, kept_observed.size),
            },
            **_digests(
                looks.values(),
                surveys,
                dict(zip(observed_runs, np.flatnonzero(kept_observed).tolist(), strict=True)),
            ),
        },
    )


def _geometry(side: Series, matched: Integers | slice) -> Floats | None:
    whole = side.geometry
    return whole[matched] if whole is not None and len(whole) == len(side.time) else None


def _other_path(simulated: Series, observed: Series, match: Match) -> str:
    ours, theirs = _geometry(observed, match.observed), _geometry(simulated, match.simulated)
    if ours is None or theirs is None or not observed.sensor:
        return ""
    share, turn = path_change(ours[None], theirs, observed.sensor)
    least_share, least_turn = (max(OTHER_PATH, _BEYOND_THE_RUNS * one) for one in simulated.path_scatter)
    if share > least_share:
        return f"range differs by about {share:.0%}"
    if turn > least_turn and has_truth(simulated.metrics) and has_truth(observed.metrics):  # else it is noisy
        return f"direction in the radar's frame differs by about {np.degrees(turn):.1f} degrees"
    return ""


def _digests(looks: Iterable[Look], surveys: Mapping[str, Survey], rows: Mapping[str, int]) -> dict[str, Any]:
    """Marks by which a campaign knows the same data in another scorecard."""

    def of_observed(rows: int | slice) -> str:
        parts = (survey.given[rows] for survey in surveys.values())
        return hashlib.sha256(b"".join(part[~np.isnan(part)].tobytes() for part in parts)).hexdigest()

    each = {"observed_runs_sha256": {name: of_observed(row) for name, row in rows.items()}}
    return {
        "first_runs_sha256": hashlib.sha256(b"".join(look.first_runs for look in looks)).hexdigest(),
        "observed_values_sha256": of_observed(slice(None)),
        **(each if len(rows) > 1 else {}),
    }


def _kept(sides: Sides, surveys: Mapping[str, Survey]) -> tuple[Flags, Flags, list[str]]:
    """The observed runs and the runs that count, and a warning for each reason to leave some out."""
    seen = np.logical_or.reduce([~np.isnan(survey.given).all(axis=1) for survey in surveys.values()])
    present = np.logical_or.reduce([survey.cover.runs_present for survey in surveys.values()])
    curves = map(sides.at_matched_times, surveys)
    repeats = independence.repeats([survey.fingerprints for survey in surveys.values()], curves, seen.size)
    warnings, kept = [], []
    for role, series, has_values, repeated in (
        ("observed", sides.observed, seen, repeats[: seen.size]),
        ("simulated", sides.simulated, present, repeats[seen.size :]),
    ):
        kept.append(has_values & ~repeated)
        reasons = {
            "having nothing to compare (all NaN)": ~has_values,
            "being duplicates of earlier runs, as when a seed is used twice": has_values & repeated,
        }
        warnings += [
            f"Left out for {reason}: {role} {named_runs(which, series)}. "
            f"{kept[-1].sum():,} of {which.size:,} runs remain."
            for reason, which in reasons.items()
            if which.any()
        ]
    if seen.size > present.size:
        warnings.append("There are more observed runs than simulated ones. Are the two inputs swapped?")
    return kept[0], kept[1], warnings


def _remarks(surveys: Mapping[str, Survey], kept: Flags, simulated: Series) -> Iterator[str]:
    """What was found of single metrics, said once for all that it holds for."""

    def about_runs(which: Mapping[str, Flags]) -> list[tuple[str, str]]:
        texts = ((name, named_runs(flags, simulated)) for name, flags in which.items() if flags.any())
        return list(_by_text(texts, surveys).items())[:3]

    for runs, names in about_runs({name: kept & ~one.cover.runs_present for name, one in surveys.items()}):
        yield f"Left out of {names} for having no values there: simulated {runs}."
    for runs, names in about_runs({name: survey.copies for name, survey in surveys.items()}):
        yield (
            f"The observation is identical to simulated {runs} in {names}. "
            "If it is a copy of a run, agreement shows nothing: leave that run out."
        )
    for runs, names in about_runs({name: kept & survey.repeats for name, survey in surveys.items()}):
        yield (
            f"In {names}, earlier runs have duplicates, as when a seed is used twice: simulated {runs}. Runs "
            "that are not independent reject a correct model too often, so give each its own seeds."
        )
    remarks = ((name, remark) for name, survey in surveys.items() for remark in survey.remarks)
    yield from (f"In {names}, {remark}" for remark, names in _by_text(remarks, surveys).items())


def _by_text(texts: Iterable[tuple[str, str]], every: Iterable[str]) -> dict[str, str]:
    """Each distinct text, with the metrics that it applies to."""
    groups = defaultdict(list)
    for name, text in texts:
        groups[text].append(name)
    return {text: some_of(names, every) for text, names in groups.items()}
