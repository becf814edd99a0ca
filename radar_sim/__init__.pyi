from .real_passes.noise_fit.fitting import NoiseFit as NoiseFit
from .real_passes.noise_fit.fitting import fit_noise as fit_noise
from .real_passes.replay.many_passes import ReplayedPasses as ReplayedPasses
from .real_passes.replay.many_passes import replay_passes as replay_passes
from .real_passes.replay.one_pass import replay as replay
from .scenario.loading import Scenario as Scenario
from .scenario.loading import load_scenario as load_scenario
from .simulation.monte_carlo import simulate as simulate
from .simulation.to_file import LostRuns as LostRuns
from .simulation.to_file import simulate_to_file as simulate_to_file
from .studies.comparison.bench import compare as compare
from .studies.comparison.comparison import Comparison as Comparison
from .studies.comparison.result import Bound as Bound
from .studies.comparison.result import Consistency as Consistency
from .studies.comparison.result import Difference as Difference
from .studies.comparison.result import Performance as Performance
from .studies.comparison.result import Rmse as Rmse
from .studies.power.result import PowerStudy as PowerStudy
from .studies.power.result import Rate as Rate
from .studies.power.trials import power as power

__version__: str
