from .real_passes.noise_fit.fitting import fit_noise as fit_noise
from .real_passes.replay.many_passes import replay_passes as replay_passes
from .real_passes.replay.one_pass import replay as replay
from .scenario.loading import Scenario as Scenario
from .scenario.loading import load_scenario as load_scenario
from .simulation.monte_carlo import simulate as simulate
from .simulation.to_file import simulate_to_file as simulate_to_file
from .studies.comparison.bench import compare as compare
from .studies.comparison.comparison import Comparison as Comparison
from .studies.power.result import PowerStudy as PowerStudy
from .studies.power.trials import power as power

__version__: str
