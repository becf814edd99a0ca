"""From recorded passes to a scenario with their noise."""

import os
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

import numpy as np

from radar_sim.real_passes.following.basis import GivenMarks, GivenReference, checked_basis
from radar_sim.real_passes.following.path import Followed
from radar_sim.real_passes.noise_fit import scenario_table
from radar_sim.real_passes.noise_fit.scenario_text import scenario_text
from radar_sim.real_passes.noise_fit.selection import followed_once, without_wild
from radar_sim.real_passes.noise_fit.terms.levels import Level, fit_wandering
from radar_sim.real_passes.noise_fit.terms.likelihood import ChannelFit, Residuals, innovations
from radar_sim.real_passes.noise_fit.terms.misses import fit_misses
from radar_sim.real_passes.noise_fit.terms.offsets import fit_with_truth
from radar_sim.real_passes.noise_fit.terms.shapes import fit_shapes
from radar_sim.real_passes.recorded.reading import pass_files, read_pass
from radar_sim.real_passes.recorded.recorded_pass import HOLES_AS_MISSES, RecordedPass
from radar_sim.scenario.loading import Scenario, scenario_from
from radar_sim.scenario.section import BadKeyError
from validation import InputError
from validation.files.saving import refuse_existing, replacing
from validation.progress import Progress, unreported
from validation.viewing import Viewed

NoiseModel = Literal["white", "gauss-markov", "full"]

FEW_PASSES = 10

_ORDERS: dict[str, tuple[int, ...]] = {"white": (), "gauss-markov": (1,), "full": (1, 2)}


@dataclass(frozen=True, repr=False)
class NoiseFit(Viewed):
    """A radar's noise, as `fit_noise` returns it.

    `scenario` is the fitted `Scenario`, ready for `replay`, and `text` is the commented TOML of its file.
    `warnings` say what to know before using it, and `set_aside` names the passes that were too wild to be
    noise. `estimates` are sentences, with standard errors, on what only a truth shows, such as the biases.
    Without a truth there are none.
    """

    _VIEWS = "radar_sim.real_passes.noise_fit.notebook"

    scenario: Scenario
    text: str
    warnings: tuple[str, ...]
    set_aside: tuple[str, ...]
    estimates: tuple[str, ...] = ()
    _sources: tuple[str, ...] = field(default=(), compare=False)

    def save(self, path: str | os.PathLike[str], *, force: bool = False) -> None:
        """Write `text` as the scenario file `path`. An existing file is replaced only with `force`."""
        refuse_existing(Path(path), force=force, inputs=self._sources)
        with replacing(Path(path)) as partial:
            partial.write_text(self.text, encoding="utf-8")


def fit_noise(
    passes: str | os.PathLike[str] | Iterable[str | os.PathLike[str] | RecordedPass],
    site: Sequence[float],
    *,
    model: NoiseModel = "full",
    boresight: Sequence[float] | None = None,
    reference: GivenReference | None = None,
    reference_sigma_m: float = 0.0,
    refractivity: float | None = None,
    lost_lock: GivenMarks | None = None,
    progress: Progress = unreported,
) -> NoiseFit:
    """Estimate one radar's noise from its recorded passes, and return a `NoiseFit`.

    `passes` is a file or a folder, or a list of them, with one pass in each file. `site` is latitude and
    longitude in degrees and height in metres. `boresight` is the face's azimuth and elevation in degrees,
    which only records in u and v need.

    The `model` "white" has a level and its dependence on range; "gauss-markov" adds a first-order correlated
    part; the default "full" lets that be of second order, and adds settling and a level that wanders between
    and within passes. A term that the passes do not call for is left out.

    By default the noise is read from the residuals of an orbit that is fitted to each pass. With a
    `reference`, or `true_...` columns in the passes, it is read from the errors against that truth. Every
    model then also gets its biases, its time-tag offset and its probability of detection, and "full" lets
    biases and offset vary between passes.

    `reference`, `reference_sigma_m`, `refractivity` and `lost_lock` are those of `replay`, with no scenario
    to give a default. `progress`, if given, is called with the steps of the fit that are done and the number
    in all.

    Validate the result on other passes than those that it was fitted to.

    >>> import radar_sim
    >>> fitted = radar_sim.fit_noise("data/sample/passes/early", site=(42.6, -71.5, 130.0), model="white")
    >>> fitted.warnings
    ('Fewer than 10 passes cannot pin the noise down.',)
    >>> fitted.save("radar.toml")
    >>> radar_sim.load_scenario("radar.toml").description
    'The white noise model, fitted to 4 of the 4 passes below.'
    """
    if model not in _ORDERS:
        raise InputError(f"there is no noise model {model!r}; choose {', '.join(_ORDERS)}")
    basis = checked_basis(site, boresight, reference, reference_sigma_m, refractivity, lost_lock)
    records = _records(passes)
    has_holes = False
    if (basis.reference or records[0].truth) and not any(record.missed_s.size for record in records):
        records = [record.with_holes_as_misses() or record for record in records]
        has_holes = any(record.missed_s.size for record in records)
    by_digest, warnings = followed_once(records, basis)
    warnings += [HOLES_AS_MISSES] * has_holes
    kept, wild = without_wild(list(by_digest.values()))
    names = [Path(one.record.source).name for one in by_digest.values()]
    first, is_full = kept[0].record, model == "full"

    middles_m = [np.linalg.norm(one.states[len(one.states) // 2, :3]) for one in kept]
    nominal_range_km = scenario_table.short(np.median(middles_m) / 1e3, 2)
    offsets, misses, estimates = None, None, []
    if fits := [one.fit for one in kept if one.fit]:
        residuals = Residuals.of(fits, nominal_range_km * 1e3)
        channels = fit_shapes(residuals, _ORDERS[model], is_full, progress)
    else:
        residuals, channels, offsets = fit_with_truth(
            kept, nominal_range_km * 1e3, _ORDERS[model], basis.reference_sigma_m, progress, is_full=is_full
        )
        misses = fit_misses([one.record for one in kept])
        estimates = scenario_table.estimates(first, offsets, misses, basis.reference_sigma_m)
    levels, correlation = [_pooled(channel) for channel in channels], 0.0
    if is_full:
        freedom = np.array([channel.freedom for channel in channels])
        levels, correlation = fit_wandering(residuals, innovations(residuals, channels), freedom)

    noise: dict[str, Any] = {"nominal_range_km": nominal_range_km}
    if correlation:
        noise["level_correlation"] = scenario_table.short(correlation, 2)
    table = {
        "format_version": 1,
        "description": f"The {model} noise model, fitted to {len(kept)} of the {len(names)} passes below.",
        "fitted_on": list(by_digest),
        "radar": scenario_table.radar_table(kept, basis, misses),
        "noise": noise | scenario_table.noise_tables(first, [one.shape for one in channels], levels, offsets),
        **scenario_table.example_pass(kept),
    }
    warnings += [f"{name}: {why}" for name, why in wild] + _limits(kept, channels, model)
    if "target" not in table and first.locates:
        warnings.append("No pass gives an orbit that lasts, so add a [target] before using `radar-sim run`.")
    try:
        scenario = scenario_from(table, name="fitted")
    except BadKeyError as error:
        raise InputError(
            " ".join([f"the passes give noise that no radar has ({error}).", *estimates])
        ) from None
    return NoiseFit(
        scenario,
        scenario_text(table, names, [*estimates, *warnings], has_truth=offsets is not None),
        tuple(warnings),
        tuple(name for name, _ in wild),
        tuple(estimates),
        (*(record.source for record in records), *map(str, basis.files)),
    )


def _records(passes: str | os.PathLike[str] | Iterable[Any]) -> list[RecordedPass]:
    items = [passes] if isinstance(passes, str | os.PathLike | RecordedPass) else list(passes)
    records = [item for item in items if isinstance(item, RecordedPass)]
    records += map(read_pass, pass_files(Path(item) for item in items if not isinstance(item, RecordedPass)))
    if not records:
        raise InputError("there are no passes to fit")
    return records


def _pooled(channel: ChannelFit) -> Level:
    return Level(float(np.sqrt(np.average(channel.levels**2, weights=channel.freedom))))


def _limits(passes: list[Followed], channels: list[ChannelFit], model: NoiseModel) -> list[str]:
    warnings, records = [], [one.record for one in passes]
    span_s = max(np.ptp(record.time) for record in records)
    rival = "An orbit absorbs most of such noise" if passes[0].fit else "Such noise is much like a bias"
    for name, channel in zip(records[0].channel_names, channels, strict=True):
        if channel.shape.order and channel.shape.tau_s > span_s / 2:
            warnings.append(
                f"The correlation time in {name} is over half the longest pass. {rival}, so its sigma and "
                "time are uncertain, though together they give these residuals."
            )
    if len(passes) < FEW_PASSES:
        missing = " or show how the level varies between passes" if model == "full" else ""
        warnings.append(f"Fewer than {FEW_PASSES} passes cannot pin the noise down{missing}.")
    if any(record.snr_db is not None or record.rcs_dbsm is not None for record in records):
        warnings.append(
            "Recorded SNR and RCS are not fitted: their effect counts as range dependence and fading."
        )
    return warnings
