from .errors import ConvergenceError as ConvergenceError
from .errors import InputError as InputError
from .errors import UqslopeWarning as UqslopeWarning
from .files.saved import load as load
from .probability.problem import Problem as Problem
from .probability.random_field import RandomField as RandomField
from .probability.user_model import Model as Model
from .probability.variables import Lognormal as Lognormal
from .probability.variables import Normal as Normal
from .probability.variables import ShiftedLognormal as ShiftedLognormal
from .probability.variables import Variable as Variable
from .reliability.failure_over_time import FailureOverTime as FailureOverTime
from .reliability.failure_over_time import FailureOverTimeResult as FailureOverTimeResult
from .reliability.monte_carlo import MonteCarlo as MonteCarlo
from .reliability.monte_carlo import MonteCarloResult as MonteCarloResult
from .reliability.sweep import Sweep as Sweep
from .reliability.sweep import SweepResult as SweepResult
from .slope.infinite import InfiniteSlope as InfiniteSlope
from .soil.gardner import Gardner as Gardner
from .soil.layers import Layer as Layer
from .soil.strength import Soil as Soil
from .soil.strength import Weathering as Weathering
from .soil.van_genuchten import VanGenuchten as VanGenuchten
from .water.green_ampt import GreenAmpt as GreenAmpt
from .water.rain import Rain as Rain
from .water.richards import Richards as Richards

__version__: str
