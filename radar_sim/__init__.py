"""Simulate a radar tracking a satellite.

Only the names in `__all__` are public.
"""

from typing import TYPE_CHECKING

from validation.first_use import on_first_use

if TYPE_CHECKING:
    from radar_sim.comparison.bench import compare
    from radar_sim.comparison.result import Comparison
    from radar_sim.detection.result import PowerStudy
    from radar_sim.detection.trials import power
    from radar_sim.fitting.noise_fit import fit_noise
    from radar_sim.monte_carlo import simulate
    from radar_sim.replaying.many_passes import replay_passes
    from radar_sim.replaying.one_pass import replay
    from radar_sim.scenario import Scenario, load_scenario
    from radar_sim.streaming import simulate_to_file

__all__ = [
    "Comparison",
    "PowerStudy",
    "Scenario",
    "compare",
    "fit_noise",
    "load_scenario",
    "power",
    "replay",
    "replay_passes",
    "simulate",
    "simulate_to_file",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "Comparison": "comparison.result",
        "PowerStudy": "detection.result",
        "Scenario": "scenario",
        "compare": "comparison.bench",
        "fit_noise": "fitting.noise_fit",
        "load_scenario": "scenario",
        "power": "detection.trials",
        "replay": "replaying.one_pass",
        "replay_passes": "replaying.many_passes",
        "simulate": "monte_carlo",
        "simulate_to_file": "streaming",
    },
)
