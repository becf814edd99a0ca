"""The exact test, which gives the verdict.

If the model is right, the observation is exchangeable with the N runs, so the rank of any score that treats
all N + 1 curves alike is uniform, whatever the correlation over time or between metrics. The modules follow
the data: `scores`, `statistics`, `surprise`, `evidence`, `step_down`, `decision`.
"""
