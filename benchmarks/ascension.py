"""Fit each noise model to the first half of the Ascension passes, and validate it on the second half.

    python benchmarks/ascension.py FOLDER

FOLDER holds the 40 passes, named so that they sort by date; docs/real-passes.md says where to get them.
"""

import sys

import numpy as np

from radar_sim.real_passes.noise_fit.fitting import NoiseModel, fit_noise
from radar_sim.real_passes.recorded.reading import pass_files
from radar_sim.real_passes.replay.one_pass import replay
from validation.campaigns.pooling import campaign
from validation.scorecard.result import Scorecard

SITE = (-7.906638, -14.402492, 54.9)
MODELS: tuple[NoiseModel, ...] = ("white", "gauss-markov", "full")


def names_correlated_angles(card: Scorecard) -> bool:
    return any(
        finding.cause == "correlated_noise" and finding.channel != "range" for finding in card.diagnosis
    )


def row(model: str, cards: dict[str, Scorecard]) -> str:
    p_values, pooled = np.array([card.p_value for card in cards.values()]), campaign(cards)
    cells = [
        model,
        *(f"{np.sum(p_values <= alpha)} of {len(cards)}" for alpha in (0.01, 0.05)),
        f"{np.median(p_values):.3g}",
        f"{pooled.verdict['0.01']} (p = {pooled.p_value:.2g})",
        str(sum(map(names_correlated_angles, cards.values()))),
    ]
    return f"| {' | '.join(cells)} |"


def main(folder: str) -> None:
    files = pass_files([folder])
    fitted, held_out = files[: len(files) // 2], files[len(files) // 2 :]
    print("| Model | Rejected at 0.01 | At 0.05 | Median p | Campaign at 0.01 | Correlated angles named |")
    print("|---|---|---|---|---|---|")
    for model in MODELS:
        scenario = fit_noise(fitted, SITE, model=model).scenario
        cards = {file.name: replay(file, scenario=scenario) for file in held_out}
        print(row(model, cards), flush=True)

    # Only the screening of this fit is used: it looks at each pass's roughness, not at any model.
    wild = fit_noise(held_out, SITE, model="white").set_aside
    ordinary = {name: card for name, card in cards.items() if name not in wild}
    print(row(f"{MODELS[-1]}, less {len(wild)} wild passes", ordinary))
    print(f"\nEach pass under the {MODELS[-1]} model:")
    for name, card in cards.items():
        print(
            name, card.p_value, "wild" if name in wild else "", *(f"\n    {f.text}" for f in card.diagnosis)
        )


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    main(sys.argv[1])
