"""A replay's folder. The job works in a hidden one, and its results then replace the earlier ones at once."""

import shutil
from collections.abc import Sequence
from pathlib import Path

from radar_sim.real_passes.replay.track_files import TRACK_FILES, PassJob, job_of, workplace
from validation import Campaign, InputError
from validation.campaigns.result import CAMPAIGN
from validation.files.results import Holding, Kind, check_folder, put, updating
from validation.files.saving import refuse_existing, refuse_inputs
from validation.files.transaction import Transaction
from validation.interruption import uninterrupted
from validation.scorecard.folder import SCORECARD
from validation.wording import encodable, listing


def check_replay(
    out: Path, kind: Kind, folders: Sequence[Path], inputs: Sequence[Path], *, force: bool
) -> None:
    """Stop before any work unless `out` can take a result of this kind, and each of `folders` a pass."""
    at_stake = check_folder(out, kind, inputs)
    refuse_existing(out / kind.record, force=force)
    for folder in folders:
        at_stake += [*check_folder(folder, SCORECARD), *(folder / name for name in TRACK_FILES)]
        _refuse_others(folder)
    for folder in earlier_passes(out) if kind is CAMPAIGN else ():
        at_stake += [folder / name for name in Holding.of(folder, SCORECARD).own]
    refuse_inputs(at_stake, inputs)


def _refuse_others(folder: Path) -> None:
    for path in (folder / name for name in TRACK_FILES):
        if path.exists() and job_of(path) is None:
            raise InputError(
                f"{path}: is in the way, and is not part of a replay; move it, or choose another --out"
            )


def begin(out: Path, jobs: Sequence[PassJob], *, force: bool) -> None:
    """Stop if another job's work would be lost unasked, and otherwise clear away its unfinished part."""
    for job in jobs:
        for name in TRACK_FILES:
            if job_of(job.destination / name) != job.fingerprint:
                refuse_existing(job.destination / name, force=force)
        if not job.in_place:
            refuse_existing(job.destination / SCORECARD.record, force=force)
    others = set(workplace(out).glob("pass-*")) - {job.work for job in jobs}
    if not force and any((folder / name).exists() for folder in others for name in TRACK_FILES):
        raise InputError(
            f"{out}: holds another job's unfinished runs; repeat that job, or add --force to drop them"
        )
    for folder in others:
        shutil.rmtree(folder)


def earlier_passes(out: Path) -> list[Path]:
    """The folders of the replay whose campaign is in `out`."""
    try:
        earlier = Campaign.load(out / CAMPAIGN.record)
    except InputError:
        return []
    if "sha256" in earlier.provenance:  # pooled by `campaign`, from scorecards that are not ours to remove
        return []
    names = {event.name for event in earlier.events}
    return [folder for folder in _replayed_in(out) if encodable(folder.name) in names]


def strangers_warnings(out: Path, known: Sequence[Path]) -> list[str]:
    """Name the results of other replays that stay in `out`, beside the `known` passes."""
    rest = [folder for folder in (out, *_replayed_in(out)) if folder not in known and _is_replayed(folder)]
    rest += [out / CAMPAIGN.record] if out in known and earlier_passes(out) else []
    text = f"Left from another replay, and no part of this verdict: {listing(rest)}."
    return [f"{text} Move them before pooling the folder."] if rest else []


def _replayed_in(out: Path) -> list[Path]:
    return sorted(folder for folder in out.glob("*/") if not folder.is_symlink() and _is_replayed(folder))


def _is_replayed(folder: Path) -> bool:
    return any(job_of(folder / name) for name in TRACK_FILES)


@uninterrupted()
def finish(out: Path, jobs: Sequence[PassJob], stale: Sequence[Path] = (), *, pooled: bool = False) -> None:
    """Put the passes in place, and the campaign if they were `pooled`, and remove the `stale` passes."""
    with updating(out) as changes:
        for folder in stale:
            put(changes, folder, SCORECARD, {})
            for name in filter(lambda name: job_of(folder / name), TRACK_FILES):
                changes.move(None, folder / name)
        for job in jobs:
            _refuse_others(job.destination)
            for name in () if job.in_place else TRACK_FILES:
                changes.move(job.work / name, job.destination / name)
            _copy(changes, job.work, job.destination, SCORECARD)
            unfinished = job.destination / f".{TRACK_FILES[0]}.partial"  # where release 0.1.0 kept it
            if unfinished.is_file():
                changes.move(None, unfinished)
        if pooled:
            _copy(changes, workplace(out), out, CAMPAIGN)
    shutil.rmtree(workplace(out), ignore_errors=True)


def _copy(changes: Transaction, source: Path, target: Path, kind: Kind) -> None:
    holding = Holding.of(source, kind)
    files = {name: (source / name).read_bytes() for name in holding.own}
    put(changes, target, kind, files, subject=holding.subject)
