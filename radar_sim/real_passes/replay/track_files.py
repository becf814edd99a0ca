"""Writing each pass's simulated.h5 and observed.h5, so that an interrupted job can go on where it stopped."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import dataclass, field
from functools import cached_property, partial
from itertools import islice
from pathlib import Path
from typing import Any

from radar_sim.jobs.identity import fingerprint
from radar_sim.jobs.pieces import Scheduler, map_pieces
from radar_sim.real_passes.replay.rerun import Rerun
from validation import InputError, ReportOptions, Tracks, write_tracks
from validation.acceptance.criteria import Criteria
from validation.files.saving import require_space, size_text
from validation.files.transaction import UNFINISHED
from validation.progress import Progress
from validation.tracks.file.reader import TrackFile
from validation.tracks.file.writer import Layout, TrackWriter, writing_tracks

TRACK_FILES = SIMULATED, OBSERVED = "simulated.h5", "observed.h5"
JOB_KEY = "replay_sha256"

_Piece = tuple[int, range]  # which pass, and which of its runs


@dataclass(frozen=True)
class Scoring:
    """How each pass is scored and reported."""

    report: ReportOptions | None = None
    command: str | None = None
    criteria: Criteria | None = None
    draws_reports: bool = True

    def checked(self, rerun: Rerun) -> Rerun:
        """Stop before any work if the criteria cannot be applied to a pass."""
        if self.criteria and self.criteria.truth_error:
            if rerun.truth is None:
                raise InputError(
                    f"{self.criteria.place}: [truth_error] is that of a reference orbit; give one"
                )
            if "reference_sigma_m" in rerun.provenance:
                raise InputError(
                    f"{self.criteria.place}: has a [truth_error], so leave out --reference-sigma"
                )
        return rerun

    def recorded_in(self, provenance: Mapping[str, Any]) -> dict[str, Any]:
        """A result's provenance with the words for its report, and the command."""
        recorded = self.report.recorded_in(provenance) if self.report else provenance
        return {**recorded, **({"command": self.command} if self.command else {})}


@dataclass(frozen=True)
class JobOptions:
    """How a replay is carried out and reported. None of this changes its runs."""

    workers: int | None = None
    scheduler: Scheduler = None
    force: bool = False
    scoring: Scoring = field(default_factory=Scoring)
    notice: Callable[[str], None] = lambda text: None
    inputs: Sequence[Path] = ()  # the files, folders and patterns of passes, as they were given


def workplace(out: Path) -> Path:
    """The hidden folder in which a job keeps what it has finished until all is."""
    return out / f".replay{UNFINISHED}"


def job_of(path: Path) -> str | None:
    """The fingerprint of the replay that wrote a track file; None for any other file, or none."""
    try:
        return TrackFile.open(path).description.provenance.get(JOB_KEY)
    except InputError:
        return None


@dataclass(frozen=True)
class PassJob:
    """One pass and the folder for its results, which is `out` or lies in it."""

    rerun: Rerun
    out: Path
    name: str = ""
    afresh: bool = False  # finished runs in the destination are not to be used again

    @property
    def destination(self) -> Path:
        """Where its results end up."""
        return self.out / self.name

    @property
    def work(self) -> Path:
        """Where they are made."""
        return workplace(self.out) / f"pass-{fingerprint((self.fingerprint, self.name))[:16]}"

    @cached_property
    def in_place(self) -> bool:
        """Whether the destination has this very job's track files already, and they may stay."""
        return not self.afresh and all(
            job_of(self.destination / name) == self.fingerprint for name in TRACK_FILES
        )

    @property
    def folder(self) -> Path:
        """Where its track files are until the job ends."""
        return self.destination if self.in_place else self.work

    @cached_property
    def fingerprint(self) -> str:
        """A hash of all that decides the two files."""
        return fingerprint(self.rerun)

    @cached_property
    def observed(self) -> Tracks:
        """The record, tracked."""
        return self.rerun.observed()

    @cached_property
    def layout(self) -> Layout:
        """The shape of simulated.h5."""
        return Layout.of(self.rerun.as_stored(self.observed), self.rerun.n_runs)

    def has_written(self, name: str) -> bool:
        """Whether this very job left the file of that name."""
        return job_of(self.folder / name) == self.fingerprint


def write_track_files(jobs: Sequence[PassJob], options: JobOptions, progress: Progress) -> dict[str, str]:
    """Write the files that are not there yet. Return, by name, why the tracker failed on any pass."""
    pending = [job for job in jobs if not job.has_written(SIMULATED)]
    if len(pending) < len(jobs):
        options.notice(
            f"Resuming: the runs of {len(jobs) - len(pending)} of {len(jobs)} passes were finished earlier."
        )
    failures = {}
    if pending:
        size = sum(job.layout.size_bytes for job in pending)
        # The first file may be there in part, and its writer allows for that.
        require_space(pending[0].folder / SIMULATED, size - pending[0].layout.size_bytes)
        options.notice(f"The simulated runs will take {size_text(size)}.")
        failures = _simulate(pending, options, progress)
    for job in jobs:
        if job.name not in failures and not job.has_written(OBSERVED):
            _write_observed(job)
    return failures


def _simulate(jobs: Sequence[PassJob], options: JobOptions, progress: Progress) -> dict[str, str]:
    """One stream of pieces serves all the passes, so that the workers start once and stay busy."""
    failures = {}
    with ExitStack() as open_file:
        # Passes are written in order, so only the first can have been cut short.
        writer = _opened(jobs[0], open_file)
        if writer.runs_done:
            options.notice(
                f"Resuming: {writer.runs_done:,} runs of {jobs[0].destination} were finished earlier."
            )
        runs = [job.rerun.pieces(0 if index else writer.runs_done) for index, job in enumerate(jobs)]
        results = map_pieces(
            partial(_run, [job.rerun for job in jobs]),
            [(index, piece) for index, pieces in enumerate(runs) for piece in pieces],
            workers=options.workers,
            scheduler=options.scheduler,
            threads=all(job.rerun.engine == "numba" for job in jobs),
            progress=progress,
        )
        with closing(results):
            for index, (job, pieces) in enumerate(zip(jobs, runs, strict=True)):
                own = islice(results, len(pieces))
                try:
                    with open_file:
                        _fill(_opened(job, open_file) if index else writer, pieces, own)
                except _TrackerFailedError as error:
                    failures[job.name] = str(error)
                    for _ in own:
                        continue  # the rest of this pass's pieces
    return failures


class _TrackerFailedError(Exception):
    """The runs of one pass cannot be had; those of the others still can."""


def _run(reruns: Sequence[Rerun], piece: _Piece) -> Tracks | str:
    try:
        return reruns[piece[0]].simulated(piece[1])
    except InputError as error:
        return str(error)


def _opened(job: PassJob, stack: ExitStack) -> TrackWriter:
    rerun = job.rerun
    return stack.enter_context(
        writing_tracks(
            job.folder / SIMULATED,
            job.layout,
            epoch=rerun.epoch,
            provenance={**rerun.provenance, JOB_KEY: job.fingerprint},
            unavailable=rerun.unavailable,
            warnings=rerun.warnings.values(),
            job=job.fingerprint,
            force=True,
        )
    )


def _fill(writer: TrackWriter, pieces: list[range], results: Iterator[Tracks | str]) -> None:
    for runs, result in zip(pieces, results, strict=True):
        if isinstance(result, str):
            raise _TrackerFailedError(result)
        writer.write(runs.start, result)


def _write_observed(job: PassJob) -> None:
    rerun, simulated = job.rerun, TrackFile.open(job.folder / SIMULATED)
    lost = rerun.lost_track_warnings(job.observed, (piece for _, piece in simulated.pieces()))
    write_tracks(
        job.folder / OBSERVED,
        job.observed,
        epoch=rerun.epoch,
        provenance={**rerun.observed_provenance, JOB_KEY: job.fingerprint},
        unavailable=rerun.unavailable,
        warnings=[*rerun.warnings.values(), *lost],
        force=True,
    )
