"""Each way to a verdict, on either side of its boundary."""

import pytest

from validation.verdict.decision import verdict_at
from validation.verdict.step_down import Outcome


@pytest.mark.parametrize(
    ("runs", "more_extreme", "as_extreme", "imputed", "verdict"),
    [
        (99, 4, 0, 0, "inconsistent"),
        (99, 5, 0, 0, "consistent"),
        (99, 4, 1, 0, "consistent"),
        (19, 0, 0, 0, "inconsistent"),
        (19, 7, 0, 0, "consistent"),
        (18, 0, 0, 0, "inconclusive"),
        (18, 7, 0, 0, "inconclusive"),
        (99, 3, 1, 4, "inconsistent"),
        (99, 5, 1, 2, "inconclusive"),
        (99, 5, 1, 1, "consistent"),
    ],
)
def test_the_verdict_at_five_percent(runs, more_extreme, as_extreme, imputed, verdict):
    assert verdict_at(0.05, Outcome(runs, more_extreme, as_extreme, imputed, {})) == verdict
