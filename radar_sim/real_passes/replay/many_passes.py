"""A scorecard for each of many recorded passes, and the campaign verdict over them all."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

import validation
from radar_sim.jobs.pieces import Scheduler, map_pieces
from radar_sim.orbits.orbit import Orbit
from radar_sim.real_passes.recorded.reading import pass_files, read_pass
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.replay.one_pass import CARD, refuse_finished, score_folder
from radar_sim.real_passes.replay.preparation import Setup, prepare_rerun, set_up
from radar_sim.real_passes.replay.track_files import JOB_KEY, JobOptions, PassJob, write_track_files
from radar_sim.scenario.loading import Scenario
from radar_sim.simulation.monte_carlo import DEFAULT_RUNS
from radar_sim.trackers.protocol import Tracker
from validation import Campaign, InputError, ReportOptions, Scorecard, campaign
from validation.progress import Progress, unreported
from validation.wording import listing


@dataclass(frozen=True)
class ReplayedPasses:
    """The pooled verdict, and by name each pass's scorecard or why it has none."""

    campaign: Campaign
    scorecards: Mapping[str, Scorecard]
    failures: Mapping[str, str]


def replay_passes(
    passes: str | os.PathLike[str] | Iterable[str | os.PathLike[str]],
    out: str | os.PathLike[str],
    site: Sequence[float] | None = None,
    *,
    scenario: Scenario | str | os.PathLike[str] | None = None,
    reference: Orbit | str | os.PathLike[str] | None = None,
    boresight: Sequence[float] | None = None,
    tracker: str | Tracker | None = None,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    workers: int | None = None,
    scheduler: Scheduler = None,
    force: bool = False,
    progress: Progress = unreported,
) -> ReplayedPasses:
    """`replay` the passes in some files or folders, each into a folder of its own in `out`, and pool them.

    A pass that cannot be used is named in `failures` and in the campaign's warnings; the others go ahead.
    The same call after an interruption goes on from the finished runs. Finished results are replaced only
    with `force`.
    """
    setup = set_up(
        site=site,
        boresight=boresight,
        scenario=scenario,
        reference=reference,
        tracker=tracker,
        runs=runs,
        seed=seed,
    )
    files = pass_files(map(Path, [passes] if isinstance(passes, str | os.PathLike) else passes))
    return replay_all(Path(out), files, setup, JobOptions(workers, scheduler, force), progress)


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

    refuse_finished(out, "campaign.json", force=options.force)
    jobs, failures = {}, {}
    for done, (name, file) in enumerate(zip(_folder_names(files), files, strict=True), start=1):
        try:
            job = PassJob(prepare_rerun(read(file), setup), out / name)
            _ = job.observed  # a tracker that cannot take this pass says so here
            jobs[name] = job
        except InputError as error:
            failures[name] = str(error)
        stage(0)(done, len(files))
    unfinished = write_track_files(list(jobs.values()), options, stage(1))
    failures |= {folder.name: cause for folder, cause in unfinished.items()}
    jobs = {name: job for name, job in jobs.items() if name not in failures}
    if not jobs:
        raise InputError(
            f"no pass can be replayed. The first: {next(iter(failures.values()), 'none was given')}"
        )

    # The reports are drawn on this machine, where the files are.
    to_score = [job.folder for job in jobs.values() if not _is_scored(job, options.report)]
    scorer = partial(score_folder, options=options.report, command=options.command)
    for _card in map_pieces(scorer, to_score, workers=options.workers, progress=stage(2)):
        continue
    cards = {name: Scorecard.load(job.folder / CARD) for name, job in jobs.items()}
    result = campaign(cards, seed=setup.seed)
    left_out = [
        f"The verdict leaves out {name}, which could not be replayed: {why}."
        for name, why in failures.items()
    ]
    result = replace(
        result,
        warnings=(*left_out, *_gathered_warnings(cards, jobs.values()), *result.warnings),
        provenance={**result.provenance, **({"command": options.command} if options.command else {})},
    )
    validation.write_results(result, out, options.report)
    return ReplayedPasses(result, cards, failures)


def _folder_names(files: Sequence[Path]) -> list[str]:
    """Each file's stem, numbered where stems repeat. Some file systems ignore case."""
    names: dict[str, str] = {}
    for file in files:
        name, copy = file.stem, 1
        while name.casefold() in names or name.startswith("campaign."):
            copy += 1
            name = f"{file.stem.replace('.', '-')}-{copy}"
        names[name.casefold()] = name
    return list(names.values())


def _is_scored(job: PassJob, options: ReportOptions | None) -> bool:
    """Whether an earlier attempt at this very job left its scorecard and report."""
    try:
        provenance = Scorecard.load(job.folder / CARD).provenance
    except InputError:
        return False
    same_report = options is None or options.recorded_in(provenance) == provenance
    return same_report and provenance.get("observed", {}).get(JOB_KEY) == job.fingerprint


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
