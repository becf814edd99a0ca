"""Fit two real radars against their truths on half of their passes, and validate on the other half.

    python benchmarks/real_radars.py DATA [ascension] [boats] [eiscat]

DATA is the folder of reference data; docs/real-radars.md says what it holds and gives the results.

The terms of the test, which were fixed before the held-out halves were looked at:

- The halves alternate by day (Ascension) or by scenario (boats), so one occasion's passes stay together.
- Ascension has a reference sigma of 40 m, and leaves out what `lost_lock="auto"` finds; the boats do not.
- A model passes if its campaign is consistent at alpha 0.01, with 999 runs a pass and seed 0.
- The full model should pass. The white one should fail, with correlated noise named on most rejected passes.
- The full model should fail once every held-out pass has its errors about their mean doubled, and once every
  pass is given a bias in one channel of three times the scatter of the fitted passes' mean errors.
"""

import sys
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from radar_sim import Scenario, fit_noise, replay
from radar_sim.real_passes.following.basis import checked_basis
from radar_sim.real_passes.following.path import follow
from radar_sim.real_passes.recorded.reading import read_pass
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from validation import Scorecard, campaign
from validation.arrays import Floats
from validation.series.channels import shown_units

RUNS, PLANTED_SIGMAS = 999, 3.0


@dataclass(frozen=True)
class Radar:
    site: tuple[float, float, float]
    files: list[Path]
    occasion: Callable[[Path], str]
    options: dict[str, Any] = field(default_factory=dict)

    def half(self, which: int) -> list[RecordedPass]:
        occasions = sorted(set(map(self.occasion, self.files)))[which::2]
        return [read_pass(file) for file in self.files if self.occasion(file) in occasions]

    def held(self, record: RecordedPass) -> tuple[Floats, Floats]:
        """The times at which the radar held its target, and its errors then."""
        followed = follow(record, checked_basis(self.site, **self.options))
        return followed.record.time, followed.errors

    def with_doubled_noise(self, record: RecordedPass) -> RecordedPass:
        time, errors = self.held(record)
        measurement = record.measurement.copy()
        measurement[np.isin(record.time, time)] += errors - errors.mean(axis=0)
        return replace(record, measurement=measurement)


def ascension(data: Path) -> Radar:
    options = {
        "reference": data / "ascension_truth/reference_orbit.csv",
        "reference_sigma_m": 40.0,
        "lost_lock": "auto",
    }
    files = sorted((data / "radar_passes/ascension").glob("*.csv"))[:30]
    return Radar((-7.906638, -14.402492, 54.9), files, lambda file: file.name[:8], options)


def boats(data: Path) -> Radar:
    files = sorted((data / "boats").glob("*.csv"))
    return Radar((63.4389029083, 10.39908278, 39.923), files, lambda file: file.name.partition("_")[0])


def row(label: str, records: list[RecordedPass], scenario: Scenario, radar: Radar) -> dict[str, Scorecard]:
    with ProcessPoolExecutor() as pool:
        replayed = pool.map(
            partial(replay, scenario=scenario, runs=RUNS, workers=1, **radar.options), records
        )
        cards = {Path(record.source).stem: card for record, card in zip(records, replayed, strict=True)}
    p_values, pooled = np.array([card.p_value for card in cards.values()]), campaign(cards)
    causes = Counter(cause for card in cards.values() for cause in {f.cause for f in card.diagnosis})
    cells = [
        label,
        f"{np.sum(p_values <= 0.01)} of {len(cards)}",
        f"{np.median(p_values):.2g}",
        f"{pooled.verdict['0.01']}, p = {pooled.p_value:.2g}",
        ", ".join(f"{cause} {count}" for cause, count in causes.most_common()),
    ]
    print(f"| {' | '.join(cells)} |", flush=True)
    return cards


def validate(radar: Radar) -> None:
    fitted, held_out = radar.half(0), radar.half(1)
    white, full = (fit_noise(fitted, radar.site, model=model, **radar.options) for model in ("white", "full"))
    print(full.text)
    print(
        "| Model and passes | Rejected at 0.01 | Median p | Campaign at 0.01 | Causes named "
        "|\n|---|---|---|---|---|"
    )
    cards = {
        "white": row("white", held_out, white.scenario, radar),
        "full": row("full", held_out, full.scenario, radar),
    }
    row("full, noise doubled", list(map(radar.with_doubled_noise, held_out)), full.scenario, radar)
    scatter = np.std([radar.held(record)[1].mean(axis=0) for record in fitted], axis=0, ddof=1)
    for name, column in zip(fitted[0].channel_names, fitted[0].columns, strict=True):
        bias = PLANTED_SIGMAS * scatter[column] * np.eye(3)[column]
        size = f"{bias[column] * (1e3 if column else 1):.3g} {shown_units('dish')[column]}"
        biased = [replace(record, measurement=record.measurement + bias) for record in held_out]
        row(f"full, {name} bias of {size}", biased, full.scenario, radar)
    for model, by_pass in cards.items():
        print(f"\nEach pass under the {model} model:")
        for name, card in by_pass.items():
            lost = (text for text in card.warnings if "lost lock" in text)
            print(
                name, card.p_value, *(f"\n    {text}" for text in (*(f.text for f in card.diagnosis), *lost))
            )
    print("\nMean error of each held-out pass (m, mrad, mrad):")
    for record in held_out:
        print(Path(record.source).stem, np.round(radar.held(record)[1].mean(axis=0) * [1, 1e3, 1e3], 3))


def eiscat(data: Path) -> None:
    """Doppler against the rate that the nearest TLE gives, burst by burst."""
    record = read_pass(next((data / "eiscat").glob("*.tdm")))
    basis = checked_basis((69.58649229, 19.22592538, 85.554), reference=next((data / "eiscat").glob("*.tle")))
    errors = follow(record, basis).errors
    print(
        "| Burst at, s | Samples | Range less TLE, m | Range rate less TLE, m/s | Its scatter, m/s "
        "|\n|---|---|---|---|---|"
    )
    for burst in np.split(np.arange(record.time.size), np.flatnonzero(np.diff(record.time) > 5) + 1):
        range_m, rate = errors[burst, 0], errors[burst, 3]
        print(
            f"| {record.time[burst].mean():.0f} | {burst.size} | {range_m.mean():.0f} | {rate.mean():.2f} | "
            f"{rate.std():.2f} |"
        )
    print(*record.warnings, sep="\n")


if __name__ == "__main__":
    if len(sys.argv) < 2:
        sys.exit(__doc__)
    folder, chosen = Path(sys.argv[1]), sys.argv[2:] or ["ascension", "boats", "eiscat"]
    for describe in (ascension, boats):
        if describe.__name__ in chosen:
            validate(describe(folder))
    if "eiscat" in chosen:
        eiscat(folder)
