"""How large each experiment is, and so what its jobs need. The rates allow for a slow core."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from fieldfilter.base.errors import InputError
from fieldfilter.base.memory import require_memory
from fieldfilter.config.experiments import Experiment
from fieldfilter.config.sizes import Size, recording_size
from fieldfilter.methods import METHODS
from fieldfilter.paper.sobol.settings import SobolDesign

_BASE_BYTES, _BASE_SECONDS = 7e8, 120  # Python, the libraries, and compiling
_MARGIN = 2
_MOST_THREADS = 8
_USUAL_MODES = 40
_DAY = 86400  # s
_MOST_DAYS = 30  # of one core, for one job


class Cost(NamedTuple):
    memory: float  # bytes
    seconds: float  # of one core

    def megabytes(self, attempt: int) -> int:
        return math.ceil(attempt * (_BASE_BYTES + 1.5 * self.memory) / 1e6)

    def minutes(self, attempt: int, threads: int) -> int:
        speed = (1 + threads) / 2  # each further thread adds about half a core
        return math.ceil(attempt * _MARGIN * (_BASE_SECONDS + self.seconds / speed) / 60)


NEXT_TO_NOTHING = Cost(memory=0, seconds=0)


def size_of(experiment: Experiment) -> Size:
    if experiment.base == "synthetic":
        return Size(experiment.config.synthetic.frames, experiment.config.synthetic.nodes)
    return recording_size(experiment.config.recording)


def filter_cost(experiment: Experiment, method: str) -> Cost:
    size = size_of(experiment)
    section = getattr(experiment.config, experiment.base)
    options = getattr(section, method)
    return Cost(options.memory(size.frames, size.nodes), options.seconds(size.frames, size.nodes))


def filter_threads(experiment: Experiment, method: str) -> int:
    """One for every ten minutes of work, as far as the method and the config allow."""
    if not METHODS[method].is_threaded:
        return 1
    most = experiment.config.max_threads or _MOST_THREADS
    return min(most, math.ceil(filter_cost(experiment, method).seconds / 600))


def data_cost(experiment: Experiment) -> Cost:
    """Simulating, preparing, projecting or exploring its data."""
    chirp = experiment.config.synthetic
    if experiment.base == "synthetic":
        longest = experiment.config.model.tau * experiment.config.model.max_step_ratio
        steps = chirp.duration / min(chirp.time_step, chirp.truth_time_step, longest)
        return Cost(chirp.memory, steps * (1e-4 + 1e-9 * chirp.truth_nodes**2))
    return recording_cost(size_of(experiment))


def recording_cost(size: Size) -> Cost:
    """One job that streams through a recording."""
    memory = 4e8 + 2 * size.held_bytes + 24 * size.frames * size.nodes
    return Cost(memory, 3e-3 * size.frames + 2e-7 * size.stored_values)


def waves_cost(size: Size) -> Cost:
    """Finding a recording's waves, or reading them."""
    return Cost(
        3e8 + min(2500 * size.frames, 2.5e9 + 100 * size.frames),
        size.frames * (1e-3 + 3e-7 * size.sites),
    )


def fit_cost(size: Size, settings: Mapping[str, Any]) -> Cost:
    """One model, on a recording and on a few stages. `settings` are those of `estimate`."""
    options = METHODS[settings["method"]].settings.pick(settings)
    cubed = max(1, (settings["modes"] or _USUAL_MODES) / _USUAL_MODES) ** 3
    memory = options.memory(size.frames, size.sites) + size.frames * 12 * size.sites
    seconds = 3 * options.seconds(size.frames, size.sites) + 1e-6 * size.frames * size.sites
    return Cost(memory, cubed * seconds)


def summary_cost(*experiments: Experiment) -> Cost:
    """Summarising, tabulating or drawing them."""
    sizes = [(size_of(experiment), experiment.seeds) for experiment in experiments]
    values = [size.frames * size.nodes for size, _ in sizes]
    runs = max((20 * size.frames * size.nodes * seeds for size, seeds in sizes), default=0)
    return Cost(runs + 100 * sum(values), 1e-5 * sum(values))


def sobol_cost(design: SobolDesign) -> Cost:
    steps = design.duration / design.time_step
    return Cost(
        1e8 + 100 * design.nodes**2 + 2e4 * steps, 1e-8 * 5 * design.samples * steps * design.nodes
    )


def require(cost: Cost, task: str, cure: str) -> None:
    require_memory(cost.memory, task, cure)
    if cost.seconds > _MOST_DAYS * _DAY:
        raise InputError(
            f"{task} would take about {cost.seconds / _DAY:,.0f} days, and a job may take "
            f"{_MOST_DAYS}. {cure}"
        )


def refuse_what_cannot_fit(experiments: list[Experiment], design: SobolDesign) -> None:
    for experiment in experiments:
        costs = {f"The {name} filter": filter_cost(experiment, name) for name in experiment.methods}
        costs |= {"Making the data": data_cost(experiment), "The summary": summary_cost(experiment)}
        for task, cost in costs.items():
            cure = "Use fewer particles, nodes, seeds or frames, or a coarser resolution."
            require(cost, f"{task} of {experiment.folder}", cure)
    require(sobol_cost(design), "The Sobol analysis", "Lower its nodes, samples or duration.")
