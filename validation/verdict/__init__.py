"""The exact test, which gives the verdict.

If the model is right, the observed runs are exchangeable with the simulated ones, so the rank of any score
that treats all curves alike is uniform, whatever the correlation over time or between metrics. The modules
follow the data: `pool`, `statistics`, `surprise`, `splits`, `evidence`, `step_down`, `card`, `decision`.
`approximate` stands beside them.
"""
