"""Scenarios: a simulated world, and what differs in the observed one."""

from radar_sim.scenario.loading import Scenario, load_scenario, scenario_from, shipped_scenarios
from radar_sim.scenario.world import World, world_from

__all__ = ["Scenario", "World", "load_scenario", "scenario_from", "shipped_scenarios", "world_from"]
