"""All the evidence of a card joined into its p-values."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np

from validation.verdict.evidence import Evidence
from validation.verdict.splits import Splits
from validation.verdict.step_down import Outcome, step_down

PRIMARY_SHARE = 0.95
# Beside the metrics' own tests, whose shares add up to 1.
GAPS_SHARE = 0.05
DEPENDENCE_SHARE = 0.02


@dataclass(frozen=True)
class Judgement:
    """The outcome, and the evidence behind it."""

    outcome: Outcome
    evidence: Mapping[str, Evidence]  # each metric's own
    own_p: Mapping[str, float]  # the adjusted p-value of that evidence
    joint: tuple[tuple[Evidence, float], ...]  # of gaps and of dependence, each with its adjusted p-value


def shares(names: Collection[str], primary: Collection[str]) -> dict[str, float]:
    """Each metric's share of alpha."""
    others = len(names) - len(primary)
    if not primary or not others:
        return dict.fromkeys(names, 1 / len(names))
    return {n: PRIMARY_SHARE / len(primary) if n in primary else (1 - PRIMARY_SHARE) / others for n in names}


def judge(
    evidence: Mapping[str, Evidence],
    gaps: Sequence[Evidence],
    dependence: Evidence | None,
    splits: Splits,
    primary: Collection[str],
) -> Judgement:
    """Step down through all the tests, and count those of gaps and dependence against their metrics.

    A fault in one metric also changes how it moves with another, which is not to blame. So dependence counts
    against a pair only if it is clearer than what either shows alone.
    """
    joint = [*gaps, *filter(None, [dependence])]
    weights = [*shares(evidence, primary).values(), *(GAPS_SHARE / len(gaps) for _ in gaps), DEPENDENCE_SHARE]
    tests = [
        replace(test, scores=test.scores + np.log(weight))
        for test, weight in zip([*evidence.values(), *joint], weights, strict=False)
    ]
    outcome = step_down({str(number): test for number, test in enumerate(tests)}, len(splits.members) - 1)
    results = [outcome.metrics[str(number)] for number in range(len(tests))]
    metrics = dict(zip(evidence, results, strict=False))
    own_p = {name: result.p_adjusted for name, result in metrics.items()}

    counted = []
    for test, result in zip(joint, results[len(evidence) :], strict=True):
        if test is dependence and result.p_adjusted >= min(own_p[name] for name in test.metrics):
            continue
        counted.append((test, result.p_adjusted))
        for name in test.metrics:
            if name in metrics and result.p_adjusted < metrics[name].p_adjusted:
                metrics[name] = replace(result, p_value=min(result.p_value, metrics[name].p_value))
    metrics = {
        name: replace(result, p_smallest=max(result.p_smallest, splits.p_smallest))
        for name, result in metrics.items()
    }
    outcome = replace(outcome, metrics=metrics, p_floor=splits.p_smallest)
    return Judgement(outcome, evidence, own_p, tuple(counted))
