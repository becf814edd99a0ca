"""On simulated records: how often `replay` rejects a correct model, and how well `fit` finds known noise.

python benchmarks/replay_calibration.py [TRIALS [FITS]]
"""

import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np

from radar_sim.radar.measurements import draw_measurements
from radar_sim.real_passes.noise_fit.fitting import fit_noise
from radar_sim.real_passes.recorded.recorded_pass import RecordedPass
from radar_sim.real_passes.replay.one_pass import replay
from radar_sim.scenario.loading import Scenario, load_scenario, scenario_from
from radar_sim.truth.passes import Pass, pass_of
from validation.arrays import Floats

RUNS, PASSES_IN_FIT = 99, 20
SITE = (42.6, -71.5, 130.0)

_LEVEL = {"range_exponent": 2.0, "pass_level_db": 3.0, "fading_db": 4.0, "fading_tau_s": 4.0}
_SERVO = {"white_factor": 0.15, "correlated_tau_s": 2.5, "correlated_order": 2, **_LEVEL}
WHITE = {"range": {"b_m": 30.0}, "azimuth": {"b_mrad": 0.2}, "elevation": {"b_mrad": 0.1}}
SLOW = WHITE | {
    "azimuth": {"b_mrad": 0.1, "correlated_sigma_mrad": 0.2, "correlated_tau_s": 10.0},
    "elevation": {"b_mrad": 0.1, "correlated_sigma_mrad": 0.2, "correlated_tau_s": 40.0},
}
FULL = {
    "nominal_range_km": 2100.0,
    "level_correlation": 0.6,
    "range": {"b_m": 20.0, "settling_excess": 8.0, "settling_s": 0.5, **_LEVEL},
    "azimuth": {"b_mrad": 0.1, "correlated_sigma_mrad": 0.1, **_SERVO},
    "elevation": {"b_mrad": 0.07, "correlated_sigma_mrad": 0.07, **_SERVO},
}


@dataclass(frozen=True)
class TrueOrbit:
    """A reference without error."""

    pass_: Pass
    start: datetime = datetime.min
    name: str = "the truth"

    def states_ecef(self, epoch: datetime | None, time_s: Floats) -> Floats:
        return self.pass_.geometry.to_ecef(self.pass_.truth[np.isin(self.pass_.time, time_s)])

    def warnings(self, epoch: datetime | None, time_s: Floats) -> list[str]:
        return []


def dish_with(noise: dict[str, Any]) -> Scenario:
    table = load_scenario("matched").to_dict(defaults=False)
    radar = dict(zip(("kind", "latitude_deg", "longitude_deg", "height_m"), ("dish", *SITE), strict=True))
    return scenario_from(table | {"radar": radar, "noise": noise})


def records(scenario: Scenario, count: int, seed: int) -> Iterator[RecordedPass]:
    """Stretches of 120 s from all along the scenario's pass, holding only the detections."""
    whole = pass_of(scenario.simulated)
    for number, first in enumerate(np.random.default_rng(seed).integers(0, whole.time.size - 120, count)):
        part = Pass(whole.geometry, whole.time[first : first + 120], whole.truth[first : first + 120])
        drawn = draw_measurements(scenario.simulated, part, [number], seed=seed, observed=True).parts
        seen = ~np.isnan(drawn["snr_db"][0])
        measurement, snr_db = drawn["measurement"][0, seen], drawn["snr_db"][0, seen]
        yield RecordedPass(f"{number}", whole.geometry.sensor, None, part.time[seen], measurement, snr_db)


def false_alarms(trials: int) -> None:
    white, full = dish_with(WHITE), dish_with(FULL)
    face = load_scenario("matched", {"radar.detection_threshold_db": 20.0, "target.rcs_model": "swerling-1"})
    truth = TrueOrbit(pass_of(face.simulated))
    cases: dict[str, tuple[Scenario, bool, dict[str, Any]]] = {
        "White noise, no scenario": (white, False, {}),
        "The full noise model": (full, False, {"scenario": full}),
        "A fading target with missed detections, SNR not recorded": (face, False, {"scenario": face}),
        "The same with SNR recorded": (face, True, {"scenario": face}),
        "The same with an exact reference": (face, True, {"scenario": face, "reference": truth}),
    }
    print(
        f"| Correct model, {trials} records | Rejected at 0.01 | 0.05 | 0.1 | 0.5 | Site doubted |\n"
        + "|---" * 6
        + "|"
    )
    for seed, (title, (world, with_snr, choices)) in enumerate(cases.items()):
        cards = [
            replay(
                record if with_snr else replace(record, snr_db=None), SITE, runs=RUNS, workers=1, **choices
            )
            for record in records(world, trials, seed)
        ]
        rates = [np.mean([card.p_value <= alpha for card in cards]) for alpha in (0.01, 0.05, 0.1, 0.5)]
        rates.append(np.mean([any("Check the site" in text for text in card.warnings) for card in cards]))
        print(f"| {title} | {' | '.join(f'{rate:.3f}' for rate in rates)} |", flush=True)


def recovery(fits: int) -> None:
    print(
        f"\n| Key, {fits} fits of {PASSES_IN_FIT} passes | True | Median | 10% to 90% |\n" + "|---" * 4 + "|"
    )
    for noise, channels in ((SLOW, ("azimuth", "elevation")), (FULL, ("range", "azimuth"))):
        truth = dish_with(noise)
        found = [fit_noise(records(truth, PASSES_IN_FIT, seed), SITE).scenario for seed in range(fits)]
        for channel in channels:
            expected, *estimates = (comparable(scenario, channel) for scenario in (truth, *found))
            for key, value in expected.items():
                low, median, high = np.percentile([estimate[key] for estimate in estimates], [10, 50, 90])
                if value or high:
                    print(
                        f"| {channel} {key} | {value:.3g} | {median:.3g} | {low:.3g} to {high:.3g} |",
                        flush=True,
                    )


def comparable(scenario: Scenario, name: str) -> dict[str, float]:
    """A channel's terms, with its sigmas at 2,100 km whatever the scenario's nominal range."""
    noise = scenario.simulated.noise
    channel = getattr(noise, name)
    gain = (2100 / noise.nominal_range_km) ** channel.range_exponent
    return {
        "white sigma": channel.b * channel.white_factor * gain,
        "correlated sigma": channel.correlated_sigma * gain,
        "correlated_tau_s": channel.correlated_tau_s or 0.0,
        "correlated_order": channel.correlated_order if channel.correlated_sigma else 0,
        **{
            key: getattr(channel, key)
            for key in ("range_exponent", "settling_excess", "pass_level_db", "fading_db")
        },
        "fading_tau_s": channel.fading_tau_s if channel.fading_db else 0.0,
        "level_correlation": noise.level_correlation,
    }


if __name__ == "__main__":
    trials, fits = [*map(int, sys.argv[1:]), *(200, 10)[len(sys.argv) - 1 :]]
    if trials:
        false_alarms(trials)
    if fits:
        recovery(fits)
