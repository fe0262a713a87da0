"""How large each experiment is, and so what its jobs need. The rates allow for a slow core."""

import math
from functools import cache
from typing import NamedTuple

from fieldfilter.core.memory import require_memory
from fieldfilter.filters.methods import METHODS
from fieldfilter.pipeline.experiments import Experiment
from fieldfilter.recording.settings import Source
from fieldfilter.sensitivity.settings import Study
from fieldfilter.simulation.settings import PIXEL_SIZE, Simulation

_BASE_BYTES, _BASE_SECONDS = 7e8, 120  # Python, the libraries, and compiling
_MARGIN = 2


class Size(NamedTuple):
    frames: int
    nodes: int  # at the widest angle
    pixels: int = 0  # in a frame as it is stored
    is_line: bool = False
    file_bytes: int = 0  # of a file that cannot stream


class Cost(NamedTuple):
    memory: float  # bytes
    seconds: float  # of one core

    def megabytes(self, attempt: int) -> int:
        return math.ceil(attempt * (_BASE_BYTES + 1.5 * self.memory) / 1e6)

    def minutes(self, attempt: int, threads: int) -> int:
        speed = (1 + threads) / 2  # each further thread adds about half a core
        return math.ceil(attempt * _MARGIN * (_BASE_SECONDS + self.seconds / speed) / 60)


NEXT_TO_NOTHING = Cost(memory=0, seconds=0)


@cache
def _outline(source: Source) -> tuple[tuple[int, ...], float, int]:
    from fieldfilter.recording.outline import outline  # slow to import; simulations do without

    return outline(source)


def size_of(experiment: Experiment) -> Size:
    """A local recording's header is read for this, so an unusable file is refused at once."""
    if experiment.base == "synthetic":
        return Size(experiment.config.synthetic.frames, experiment.config.synthetic.nodes)
    settings, recording = experiment.movie_settings, experiment.config.recording
    if recording.path:
        shape, pixel, file_bytes = _outline(Source.parse(settings["source"]))
    else:
        # A download's size is not known yet; it is taken to be the paper's.
        simulation = recording.simulation if recording.is_simulated else Simulation()
        shape, pixel, file_bytes = simulation.shape, PIXEL_SIZE, 0
    is_line = len(recording.axes or shape) == 2
    nodes = math.ceil(math.hypot(*shape[1:]) / recording.bin_factor(pixel or 1))
    pixels = math.prod(shape[1:])
    return Size(shape[0], nodes, pixels=pixels, is_line=is_line, file_bytes=file_bytes)


def filter_cost(experiment: Experiment, method: str) -> Cost:
    size = size_of(experiment)
    section = getattr(experiment.config, experiment.base)
    options = getattr(section, method)
    return Cost(options.memory(size.frames, size.nodes), options.seconds(size.frames, size.nodes))


def filter_threads(experiment: Experiment, method: str) -> int:
    """One for every five minutes of work, as far as the method and the config allow."""
    most = (experiment.config.max_threads or 1) if METHODS[method].threaded else 1
    return min(most, math.ceil(filter_cost(experiment, method).seconds / 300))


def data_cost(experiment: Experiment) -> Cost:
    """Simulating, preparing, projecting or exploring its data."""
    size, chirp = size_of(experiment), experiment.config.synthetic
    if experiment.base == "synthetic":
        steps = chirp.duration / min(chirp.time_step, chirp.truth_time_step)
        entries = chirp.truth_nodes**2
        return Cost(50 * entries + 32 * size.frames * size.nodes, steps * (1e-4 + 1e-9 * entries))
    memory = 4e8 + 2 * size.file_bytes + 24 * size.frames * size.nodes
    return Cost(memory, size.frames * (3e-3 + 2e-7 * size.pixels))


def summary_cost(*experiments: Experiment) -> Cost:
    """Summarising, tabulating or drawing them."""
    sizes = [(size_of(experiment), experiment.seeds) for experiment in experiments]
    values = [size.frames * size.nodes for size, _ in sizes]
    runs = max((20 * size.frames * size.nodes * seeds for size, seeds in sizes), default=0)
    return Cost(runs + 100 * sum(values), 1e-5 * sum(values))


def sobol_cost(study: Study) -> Cost:
    steps = study.duration / study.time_step
    return Cost(
        1e8 + 100 * study.nodes**2 + 2e4 * steps, 1e-8 * 5 * study.samples * steps * study.nodes
    )


def refuse_what_cannot_fit(experiments: list[Experiment], study: Study) -> None:
    for experiment in experiments:
        costs = {f"The {name} filter": filter_cost(experiment, name) for name in experiment.methods}
        costs |= {"Making the data": data_cost(experiment), "The summary": summary_cost(experiment)}
        for task, cost in costs.items():
            cure = "Use fewer particles, nodes, seeds or frames, or a coarser resolution."
            require_memory(cost.memory, f"{task} of {experiment.folder}", cure)
    require_memory(sobol_cost(study).memory, "The Sobol analysis", "Lower sensitivity.nodes.")
