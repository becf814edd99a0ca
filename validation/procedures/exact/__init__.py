"""The exact test behind the verdict.

If the model is right, the observation is exchangeable with the N runs, so the rank of any score that treats
all N + 1 curves alike is uniform, whatever the correlation over time or between metrics. The modules follow
the data: `scores`, `statistics`, `surprise`, `evidence`, `step_down`.
"""

from validation.procedures.exact.evidence import Clue, Evidence, rank_scores, weigh
from validation.procedures.exact.step_down import ExactResult, Outcome, decide, runs_needed

__all__ = ["Clue", "Evidence", "ExactResult", "Outcome", "decide", "rank_scores", "runs_needed", "weigh"]
