from .base.errors import InputError as InputError
from .estimation import estimate as estimate
from .inference.diagnostics import diagnose as diagnose
from .inference.forecast import forecast as forecast
from .inference.simulate import simulate as simulate
from .models.model import Model as Model
from .paper.chirp import simulate_chirp as simulate_chirp
from .paper.radon.projection import project as project
from .recordings.cleaning.prepare import prepare as prepare
from .recordings.load import load_recording as load_recording
from .report.plot import plot as plot
from .report.summarise import summarise as summarise
from .waves.fronts.find import find_fronts as find_fronts
from .waves.rhythms.find import find_waves as find_waves

__version__: str
