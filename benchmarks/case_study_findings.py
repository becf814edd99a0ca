"""How often each metric of the case study exceeds its TR-1134 threshold, with 10 runs at alpha 0.01."""

from radar_sim.studies.case_study import CASES, case_study
from validation.tracks.table_1 import TABLE_1

SEEDS = 100


def main() -> None:
    """Print the table of docs/case-study.md, in percent of seeds."""
    studies = [case_study(seed, sizes=(10,)) for seed in range(SEEDS)]
    print(f"| Metric | Threshold of 100 | {' | '.join(CASES)} |")
    for metric in TABLE_1:
        decisions = [
            [study[case][10].metrics[metric.name].results["lincoln"].rejects(0.01) for study in studies]
            for case in CASES
        ]
        counts = [decisions[0].count(None), *(found.count(True) for found in decisions)]
        print(f"| {metric.name} | " + " | ".join(f"{100 * count / SEEDS:.0f}" for count in counts) + " |")
    beyond_all = [sum(study[case][10].p_value < 0.1 for study in studies) for case in CASES]
    print(
        "| More extreme than all 10 runs | | "
        + " | ".join(f"{100 * n / SEEDS:.0f}" for n in beyond_all)
        + " |"
    )


if __name__ == "__main__":
    main()
