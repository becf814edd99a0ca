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
    """Score a simulation against one recorded pass, and return a `validation.Scorecard`. Nothing is written.

    `recorded` is the pass's file: a table of times, ranges and angles, or a CCSDS TDM. The record and `runs`
    simulated runs at its times, by default 999, go through the same tracker and, if there is no truth, the
    same orbit fit. The runs are drawn from `seed`, by default 0, together with a digest of the pass.

    `scenario` is a `Scenario`, a file or a shipped name. It gives the radar, the noise and the cross-section,
    but its orbit is not used. With none, the noise is white, at the level of the record's residuals, so that
    level is not tested. `site` is latitude and longitude in degrees and height in metres, and `boresight` a
    face's azimuth and elevation in degrees. Both default to the scenario's. A site is always needed, and a
    boresight only for a record in u and v. `tracker` is given in any of the ways that `compare`
    takes. It defaults to the scenario's, or else to "ekf".

    A `reference` (an orbit file or a table of positions) or the pass's own `true_...` columns give the truth,
    and with it the error metrics. Without either, the target must be a satellite. `reference_sigma_m` is the
    standard deviation of that truth's error along each axis, in metres, which is drawn into each run as a
    constant offset. The default of 0 takes the truth as exact.

    `refractivity` is that of the air at the antenna, in N-units, if the record has not been corrected for it,
    and 0 if it has. The default is the scenario's, and without that nothing is corrected. `lost_lock` is the
    file of a table of stretches to leave out, or "auto" to have them found against the truth. By default only
    the rows that the pass itself marks are left out.

    `criteria` are those of `validation.score`. `workers` is the number of threads or processes to simulate
    in, by default one for each core. `progress`, if given, is called with the batches of runs that are done
    and the number in all.

    The sample's passes have correlated noise, so white noise is rejected:

    >>> import radar_sim
    >>> card = radar_sim.replay("data/sample/passes/late/2009-08-01.csv", (42.6, -71.5, 130.0), runs=99)
    >>> list(card.metrics)
    ['NIS', 'ni1', 'ni2', 'ni3', 'rz1', 'rz2', 'rz3']
    >>> card.verdict["0.05"]
    'inconsistent'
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
