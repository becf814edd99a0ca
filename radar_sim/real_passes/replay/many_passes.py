"""A scorecard for each of many recorded passes, and the campaign verdict over them all."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import validation
from radar_sim.jobs.pieces import Scheduler, map_pieces
from radar_sim.real_passes.following.basis import GivenMarks, GivenReference
from radar_sim.real_passes.recorded.reading import pass_files, read_pass
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.replay.folder import (
    begin,
    check_replay,
    earlier_passes,
    finish,
    strangers_warnings,
)
from radar_sim.real_passes.replay.one_pass import score_pass
from radar_sim.real_passes.replay.preparation.choices import Setup, set_up
from radar_sim.real_passes.replay.preparation.steps import prepare_rerun
from radar_sim.real_passes.replay.track_files import (
    JobOptions,
    PassJob,
    Scoring,
    workplace,
    write_track_files,
)
from radar_sim.scenario.loading import Scenario
from radar_sim.simulation.monte_carlo import DEFAULT_RUNS
from radar_sim.trackers.protocol import AnyTracker
from validation import Campaign, InputError, Scorecard, campaign
from validation.acceptance.criteria import GivenCriteria, as_criteria
from validation.campaigns.result import CAMPAIGN
from validation.progress import Progress, unreported
from validation.viewing import Viewed
from validation.wording import listing


@dataclass(frozen=True, repr=False)
class ReplayedPasses(Viewed):
    """Many passes, as `replay_passes` returns them.

    `campaign` is the `validation.Campaign` that pools their p-values. `scorecards` holds the
    `validation.Scorecard` of each pass, and `failures` says why any other could not be replayed. Both go by
    the name of the pass's file without its suffix, which is numbered if it repeats.
    """

    _VIEWS = "radar_sim.real_passes.replay.notebook"

    campaign: Campaign
    scorecards: Mapping[str, Scorecard]
    failures: Mapping[str, str]


def replay_passes(
    passes: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    out: str | os.PathLike[str],
    site: Sequence[float] | None = None,
    *,
    scenario: Scenario | str | os.PathLike[str] | None = None,
    reference: GivenReference | None = None,
    boresight: Sequence[float] | None = None,
    tracker: str | AnyTracker | None = None,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Scheduler = None,
    force: bool = False,
    criteria: GivenCriteria | None = None,
    reference_sigma_m: float = 0.0,
    refractivity: float | None = None,
    lost_lock: GivenMarks | None = None,
    progress: Progress = unreported,
) -> ReplayedPasses:
    """Replay many recorded passes, pool them into a campaign, and return `ReplayedPasses`.

    `passes` is a file or a folder, or a list of them, with one pass in each file. The folder `out` gets the
    campaign and its report, and a folder for each pass with its track files, scorecard and report.

    `site`, `scenario`, `reference`, `boresight`, `tracker`, `runs`, `seed`, `workers`, `reference_sigma_m`,
    `refractivity` and `lost_lock` are those of `replay`. Each pass draws runs of its own from the seed.
    `criteria`, if given, are held against each pass, and against the mean over the passes. `scheduler` is the
    address of a Dask scheduler, or a client of one, to simulate on; by default all work is done on this
    machine. `progress`, if given, is called with the steps done and the number in all, which is three for
    each pass.

    A pass that cannot be used is named in `failures` and in the campaign's warnings; the others go ahead. The
    same call after an interruption goes on from the finished runs. Finished results are replaced only with
    `force`, all at once at the end; those of passes that are no longer given are then removed.

    >>> import radar_sim
    >>> passes = ["data/sample/passes/late/2009-08-01.csv", "data/sample/passes/late/2009-08-02.csv"]
    >>> result = radar_sim.replay_passes(passes, "replayed", (42.6, -71.5, 130.0), runs=19, workers=1)
    >>> list(result.scorecards), result.failures
    (['2009-08-01', '2009-08-02'], {})
    >>> len(result.campaign.events)
    2
    """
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
    given = list(map(Path, [passes] if isinstance(passes, str | os.PathLike) else passes))
    options = JobOptions(
        workers,
        scheduler,
        force,
        Scoring(criteria=None if criteria is None else as_criteria(criteria)),
        inputs=given,
    )
    return replay_all(Path(out), pass_files(given), setup, options, progress)


def replay_all(
    out: Path,
    files: Sequence[Path],
    setup: Setup,
    options: JobOptions,
    progress: Progress = unreported,
    read: Callable[[Path], RecordedPass] = read_pass,
) -> ReplayedPasses:
    """`replay_passes` with its choices settled. Progress has three steps a pass: fit, simulate, report."""

    def stage(number: int) -> Progress:
        return lambda done, total: progress(
            number * len(files) + done * len(files) // max(total, 1), 3 * len(files)
        )

    names = _folder_names(files)
    check_replay(
        out, CAMPAIGN, [out / name for name in names], [*files, *options.inputs], force=options.force
    )
    jobs, failures = {}, {}
    for done, (name, file) in enumerate(zip(names, files, strict=True), start=1):
        try:
            job = PassJob(
                options.scoring.checked(prepare_rerun(read(file), setup)), out, name, afresh=options.force
            )
            _ = job.observed  # a tracker that cannot take this pass says so here
            jobs[name] = job
        except InputError as error:
            failures[name] = str(error)
        stage(0)(done, len(files))
    if jobs:
        begin(out, list(jobs.values()), force=options.force)
    failures |= write_track_files(list(jobs.values()), options, stage(1))
    jobs = {name: job for name, job in jobs.items() if name not in failures}
    if not jobs:
        raise InputError(
            f"no pass can be replayed. The first: {next(iter(failures.values()), 'none was given')}"
        )

    # The reports are drawn on this machine, where the files are.
    how = options.scoring
    to_score = [(job.folder, job.work) for job in jobs.values() if not _is_scored(job, how)]
    scorer = partial(score_pass, how=how)
    for _card in map_pieces(scorer, to_score, workers=options.workers, progress=stage(2)):
        continue
    cards = {name: Scorecard.load(job.work) for name, job in jobs.items()}
    result = campaign(cards, seed=setup.seed, criteria=how.criteria)
    passes = [job.destination for job in jobs.values()]
    existing = list(filter(Path.exists, passes))  # some file systems ignore case
    stale = [folder for folder in earlier_passes(out) if not any(map(folder.samefile, existing))]
    left_out = [
        f"The verdict leaves out {name}, which could not be replayed: {why}."
        for name, why in failures.items()
    ]
    result = replace(
        result,
        warnings=(
            *left_out,
            *strangers_warnings(out, [*passes, *stale]),
            *_gathered_warnings(cards, jobs.values()),
            *result.warnings,
        ),
        provenance=how.recorded_in(result.provenance),
    )
    if how.draws_reports:
        validation.write_results(result, workplace(out))
    else:
        result.save(workplace(out))
    finish(out, list(jobs.values()), stale, pooled=True)
    if stale:
        options.notice(f"Removed the earlier job's results for {listing(folder.name for folder in stale)}.")
    return ReplayedPasses(result, cards, failures)


def _folder_names(files: Sequence[Path]) -> list[str]:
    """Each file's stem, numbered where stems repeat. Some file systems ignore case."""
    names: dict[str, str] = {}
    for file in files:
        name, copy = file.stem, 1
        while name.casefold() in names or name.startswith(("campaign.", ".")):
            copy += 1
            name = f"{file.stem.replace('.', '-')}-{copy}"
        names[name.casefold()] = name
    return list(names.values())


def _is_scored(job: PassJob, how: Scoring) -> bool:
    """Whether an earlier attempt at this job left its scorecard and report. Criteria may have changed."""
    try:
        card = Scorecard.load(job.work)
    except InputError:
        return False
    return how.recorded_in(card.provenance) == card.provenance and not (how.criteria or card.criteria)


def _gathered_warnings(cards: Mapping[str, Scorecard], jobs: Iterable[PassJob]) -> list[str]:
    """The passes' warnings, one on each topic: whoever reads only the campaign must see them too."""
    topics = {text: topic for job in jobs for topic, text in job.rerun.warnings.items()}
    by_topic: dict[str, dict[str, str]] = {}
    for name, card in cards.items():
        for text in card.warnings:
            by_topic.setdefault(topics.get(text, text), {})[name] = text
    gathered = []
    for by_pass in by_topic.values():
        first, *others = dict.fromkeys(by_pass.values())
        which = "Every pass" if len(by_pass) == len(cards) else listing(by_pass, 4)
        gathered.append(f"{which}{', for example' if others else ''}: {first}")
    return gathered
