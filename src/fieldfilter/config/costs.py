"""How large each experiment is, and so what its jobs need. The rates allow for a slow core."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from fieldfilter.base.errors import InputError
from fieldfilter.base.memory import require_memory
from fieldfilter.base.storage import PARAMETERS
from fieldfilter.config.experiments import Experiment
from fieldfilter.config.sizes import Size, recording_size
from fieldfilter.methods import METHODS, PAPERS_MODEL, STATE_SPACE_PROGRAM, program_for
from fieldfilter.models.catalogue import variable_count
from fieldfilter.paper.sobol.settings import SobolDesign

_BASE_BYTES, _BASE_SECONDS = 7e8, 120  # Python, the libraries, and compiling
_MARGIN = 2
_MOST_THREADS = 8
_USUAL_MODES, _USUAL_VARIABLES = 40, 3  # which the methods' own costs are of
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


def _run_cost(frames: int, sites: int, method: str, settings: Mapping[str, Any]) -> Cost:
    """`settings` are those of `estimate`. A covariance costs the cube of the state's size."""
    options = METHODS[method].settings.pick(settings)
    memory, seconds = options.memory(frames, sites), options.seconds(frames, sites)
    if program_for(method, settings) != STATE_SPACE_PROGRAM:
        return Cost(memory, seconds)
    modes = settings.get("modes") or _USUAL_MODES
    state = modes * variable_count(settings["model"])
    memory += (4e4 + 0.4 * frames) * state**2 + 1000 * modes**3  # the latter for finer kernels
    larger = max(1, state / (_USUAL_MODES * _USUAL_VARIABLES))
    steps = max(1, (settings.get("substeps") or 1) / 8)
    slower = 30 if method == "nested" else 1  # than the paper's compiled code
    return Cost(memory, slower * steps * larger**3 * seconds)


def filter_cost(experiment: Experiment, method: str) -> Cost:
    size, settings = size_of(experiment), experiment.filter_settings(method)
    if experiment.fit:
        return fit_cost(size, settings, stages=1)
    return _run_cost(size.frames, size.nodes, method, settings)


def repeats_cost(experiment: Experiment, method: str) -> Cost:
    """The one job of a point that has repeats, or that fits the whole cortex."""
    run, data = filter_cost(experiment, method), data_cost(experiment)
    seconds = len(experiment.seeds_of(method)) * run.seconds + data.seconds
    memory = run.memory + data.memory + summary_cost(experiment).memory
    return Cost(memory, experiment.repeats * seconds)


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


def fit_cost(size: Size, settings: Mapping[str, Any], stages: int = 3) -> Cost:
    """One model, on a recording and on a few stages. `settings` are those of `estimate`."""
    run, values = (
        _run_cost(size.frames, size.sites, settings["method"], settings),
        size.frames * size.sites,
    )
    return Cost(run.memory + 12 * values, stages * run.seconds + 1e-6 * values)


def summary_cost(*experiments: Experiment) -> Cost:
    """Summarising, tabulating or drawing them."""
    sizes = [(size_of(experiment), experiment.seeds) for experiment in experiments]
    values = [size.frames * size.nodes for size, _ in sizes]
    runs = max((20 * size.frames * size.nodes * seeds for size, seeds in sizes), default=0)
    return Cost(runs + 100 * sum(values), 1e-5 * sum(values))


def sobol_cost(design: SobolDesign, bounds: Mapping[str, Any], model: str) -> Cost:
    steps, runs = design.duration / design.time_step, design.samples * (len(bounds) + 2)
    memory = 1e8 + 100 * design.nodes**2 + 2e4 * steps
    if model == PAPERS_MODEL and list(bounds) == list(PARAMETERS):
        return Cost(memory, 1e-8 * runs * steps * design.nodes)
    variables = variable_count(model)
    return Cost(memory + 5e8 + 2e4 * steps * variables, runs * (0.1 + 1e-4 * steps * variables))


def indices_cost(design: SobolDesign, ranges: Mapping[str, Mapping[str, Any]]) -> Cost:
    """The bootstrap holds a thousand resamples at once."""
    return Cost(1e5 * design.samples, 1e-3 * design.samples * sum(map(len, ranges.values())))


def require(cost: Cost, task: str, cure: str) -> None:
    require_memory(cost.memory, task, cure)
    if cost.seconds > _MOST_DAYS * _DAY:
        raise InputError(
            f"{task} would take about {cost.seconds / _DAY:,.0f} days, and a job may take "
            f"{_MOST_DAYS}. {cure}"
        )


def refuse_what_cannot_fit(experiments: list[Experiment]) -> None:
    for experiment in experiments:
        cost_of = repeats_cost if experiment.is_one_job else filter_cost
        costs = {f"The {name} filter": cost_of(experiment, name) for name in experiment.methods}
        costs |= {"Making the data": data_cost(experiment), "The summary": summary_cost(experiment)}
        for task, cost in costs.items():
            cure = "Use fewer particles, nodes, seeds, repeats or frames, or a coarser resolution."
            require(cost, f"{task} of {experiment.folder}", cure)
