"""Against a truth: how often `replay` rejects a correct model, and how well `fit` finds known offsets.

python benchmarks/truth_calibration.py [TRIALS [FITS]]

The passes are of an aircraft in a turn, seen in range and azimuth. They are made here, without the simulator.
"""

import sys
import tempfile
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np

from radar_sim import Scenario, fit_noise, replay
from radar_sim.scenario.loading import scenario_from
from validation.arrays import Floats

SITE, TIME = (35.0, -117.0, 700.0), np.arange(60.0)
RUNS, PASSES_IN_FIT, SEED = 199, 12, 15
REFERENCE_SIGMA_M = 5.0
TRUE = {
    "noise.range.b_m": 10.0,
    "noise.range.bias_m": 30.0,
    "noise.range.pass_bias_m": 15.0,
    "noise.azimuth.b_mrad": 1.0,
    "noise.azimuth.bias_mrad": -1.0,
    "noise.azimuth.pass_bias_mrad": 0.5,
    "noise.time_offset_s": 0.2,
    "radar.detection_probability": 0.85,
}


def write_pass(folder: str, random: np.random.Generator, name: str) -> Path:
    sigma, bias, pass_bias = (
        np.array([TRUE[f"noise.range.{key}_m"], TRUE[f"noise.azimuth.{key}_mrad"] / 1e3])
        for key in ("b", "bias", "pass_bias")
    )
    heading = random.uniform(0, 2 * np.pi)

    def place(time: Floats) -> Floats:
        angle = heading + 0.02 * time
        return np.column_stack([8e3 * np.sin(angle), 2e4 + 8e3 * np.cos(angle), 5e3 + 0 * time])

    seen = place(TIME - TRUE["noise.time_offset_s"])
    measured = np.column_stack([np.linalg.norm(seen, axis=1), np.arctan2(seen[:, 0], seen[:, 1])])
    measured += bias + pass_bias * random.standard_normal(2) + sigma * random.standard_normal((TIME.size, 2))
    measured[random.random(TIME.size) > TRUE["radar.detection_probability"]] = np.nan
    truth = place(TIME) + REFERENCE_SIGMA_M * random.standard_normal(3)
    header = "time_s,range_m,az_rad,true_east_m,true_north_m,true_up_m"
    np.savetxt(
        path := Path(folder, name), np.c_[TIME, measured, truth], "%.12g", ",", header=header, comments=""
    )
    return path


def p_value(scenario: Scenario, trial: int) -> float:
    with tempfile.TemporaryDirectory() as folder:
        file = write_pass(folder, np.random.default_rng([SEED, 0, trial]), "pass.csv")
        return replay(
            file, scenario=scenario, runs=RUNS, workers=1, reference_sigma_m=REFERENCE_SIGMA_M
        ).p_value


def found(trial: int) -> list[float]:
    with tempfile.TemporaryDirectory() as folder:
        random = np.random.default_rng([SEED, 1, trial])
        files = [write_pass(folder, random, f"{number}.csv") for number in range(PASSES_IN_FIT)]
        table = fit_noise(files, SITE, reference_sigma_m=REFERENCE_SIGMA_M).scenario.to_dict()
    tables = {"radar": table["radar"], "noise": table["noise"]} | {
        f"noise.{n}": table["noise"][n] for n in ("range", "azimuth")
    }
    return [tables[key.rpartition(".")[0]][key.rpartition(".")[2]] for key in TRUE]


def main(trials: int, fits: int) -> None:
    radar = dict(zip(("latitude_deg", "longitude_deg", "height_m"), SITE, strict=True))
    scenario = scenario_from({"radar": {**radar, "kind": "dish", "channels": ["range", "azimuth"]}}, TRUE)
    with ProcessPoolExecutor() as pool:
        p_values = np.array(list(pool.map(partial(p_value, scenario), range(trials))))
        print(*(f"Rejected at {alpha}: {np.mean(p_values <= alpha):.3f}." for alpha in (0.01, 0.05, 0.1)))
        print("\n| Key | True | Median found | 10% to 90% |\n|---|---|---|---|")
        for (key, value), own in zip(
            TRUE.items(), np.transpose(list(pool.map(found, range(fits)))), strict=True
        ):
            low, median, high = np.percentile(own, [10, 50, 90])
            print(f"| `{key}` | {value:g} | {median:.3g} | {low:.3g} to {high:.3g} |")


if __name__ == "__main__":
    main(*[*map(int, sys.argv[1:]), *(300, 20)[len(sys.argv) - 1 :]])
