"""The scorecard of one recorded pass: in memory, or in a folder with its track files and report."""

import os
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

import validation
from radar_sim.jobs.pieces import map_pieces
from radar_sim.real_passes.following.basis import GivenMarks, GivenReference
from radar_sim.real_passes.recorded.reading import read_pass
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.replay.folder import begin, check_replay, finish, strangers_warnings
from radar_sim.real_passes.replay.preparation.choices import Setup, set_up
from radar_sim.real_passes.replay.preparation.steps import prepare_rerun
from radar_sim.real_passes.replay.track_files import (
    OBSERVED,
    SIMULATED,
    JobOptions,
    PassJob,
    Scoring,
    write_track_files,
)
from radar_sim.scenario.loading import Scenario
from radar_sim.simulation.monte_carlo import DEFAULT_RUNS
from radar_sim.trackers.protocol import AnyTracker
from validation import InputError, Scorecard, Series, Tracks, score, series_of
from validation.acceptance.criteria import GivenCriteria, as_criteria
from validation.progress import Progress, unreported
from validation.scorecard.folder import SCORECARD


def replay(
    recorded: str | os.PathLike[str] | RecordedPass,
    site: Sequence[float] | None = None,
    *,
    scenario: Scenario | str | os.PathLike[str] | None = None,
    reference: GivenReference | None = None,
    boresight: Sequence[float] | None = None,
    tracker: str | AnyTracker | None = None,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    workers: int | None = None,
    criteria: GivenCriteria | None = None,
    reference_sigma_m: float = 0.0,
    refractivity: float | None = None,
    lost_lock: GivenMarks | None = None,
    progress: Progress = unreported,
) -> Scorecard:
    """Score a simulation against one recorded pass: a file, or the result of `read_pass`.

    The record and `runs` simulated runs at its times go through the same tracker and, if there is no truth,
    the same orbit fit. `site` is latitude and longitude in degrees and height in metres, and `boresight` a
    face's azimuth and elevation in degrees; both default to the scenario's. With no `scenario` the noise is
    white, at the level of the record's residuals. `criteria` are as for `validation.score`.

    A `reference` (an orbit file or a table of positions) or the pass's own `true_...` columns give the truth,
    and with it the error metrics. `reference_sigma_m` is that truth's error along each axis, which is drawn
    into the runs. `refractivity` is that of the air at the antenna, in N-units, if the record has not been
    corrected for it. `lost_lock` is a table of stretches to leave out, or "auto" to have them found.
    """
    agreed = None if criteria is None else as_criteria(criteria)
    setup = set_up(
        site=site,
        boresight=boresight,
        scenario=scenario,
        reference=reference,
        tracker=tracker,
        runs=runs,
        seed=seed,
        reference_sigma_m=reference_sigma_m,
        refractivity=refractivity,
        lost_lock=lost_lock,
    )
    rerun = prepare_rerun(
        recorded if isinstance(recorded, RecordedPass) else read_pass(Path(recorded)), setup
    )
    Scoring(criteria=agreed).checked(rerun)
    observed, threads = rerun.observed(), rerun.engine == "numba"
    pieces = list(
        map_pieces(rerun.simulated, rerun.pieces(), workers=workers, threads=threads, progress=progress)
    )
    parts = {
        name: np.concatenate([p.parts[name] for p in pieces]) for name in pieces[0].parts if name != "truth"
    }
    simulated = Tracks(observed.sensor, observed.time, observed.truth).with_parts(parts)
    lost = rerun.lost_track_warnings(observed, pieces)

    def side(tracks: Tracks, source: Mapping[str, Any]) -> Series:
        series = series_of(tracks, epoch=rerun.epoch, source=source, unavailable=rerun.unavailable)
        return replace(series, warnings=(*rerun.warnings.values(), *series.warnings))

    observation = side(observed, rerun.observed_provenance)
    observation = replace(observation, warnings=(*observation.warnings, *lost))
    source = rerun.provenance
    if agreed and agreed.truth_error:
        simulated, source = agreed.truth_error.drawn_into(simulated), {**source, **agreed.truth_error.record}
    return score(side(simulated, source), observation, criteria=agreed)


def replay_into(
    folder: Path, record: RecordedPass, setup: Setup, options: JobOptions, progress: Progress = unreported
) -> Scorecard:
    """Write a pass's two track files, and the scorecard and report that they give."""
    check_replay(folder, SCORECARD, [folder], options.inputs, force=options.force)
    job = PassJob(options.scoring.checked(prepare_rerun(record, setup)), folder, afresh=options.force)
    begin(folder, [job], force=options.force)
    if failures := write_track_files([job], options, progress):
        raise InputError(failures[job.name])
    card = score_pass((job.folder, job.work), options.scoring, progress)
    finish(folder, [job])
    for warning in strangers_warnings(folder, [folder]):
        options.notice(f"Warning: {warning}")
    return card


def score_pass(folders: tuple[Path, Path], how: Scoring, progress: Progress = unreported) -> Scorecard:
    """Score the first folder's track files as `radar-validate score` would, and write into the second."""
    tracks, results = folders
    card = score(tracks / SIMULATED, tracks / OBSERVED, criteria=how.criteria)
    card = replace(card, provenance=how.recorded_in(card.provenance))
    if how.draws_reports:
        validation.write_results(card, results, None, progress)  # looked up late, as it loads matplotlib
    else:
        card.save(results)
    return card
