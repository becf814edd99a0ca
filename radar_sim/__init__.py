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
    from radar_sim.monte_carlo import simulate
    from radar_sim.scenario import Scenario, load_scenario
    from radar_sim.streaming import simulate_to_file

__all__ = [
    "Comparison",
    "PowerStudy",
    "Scenario",
    "compare",
    "load_scenario",
    "power",
    "simulate",
    "simulate_to_file",
]

__getattr__, __dir__ = on_first_use(
    __name__,
    {
        "load_scenario": "scenario",
        "Scenario": "scenario",
        "simulate": "monte_carlo",
        "simulate_to_file": "streaming",
        "compare": "comparison.bench",
        "Comparison": "comparison.result",
        "power": "detection.trials",
        "PowerStudy": "detection.result",
    },
)
