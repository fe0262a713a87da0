"""The one entry to every filter."""

import logging
from collections.abc import Callable, Iterable
from importlib import import_module
from itertools import chain
from pathlib import Path
from typing import Any

import numba
import numpy as np
import xarray as xr

from fieldfilter.base.checkpoint import Checkpoint
from fieldfilter.base.errors import InputError
from fieldfilter.base.memory import require_memory
from fieldfilter.base.migration import PAPERS_SCHEME
from fieldfilter.base.observations import checked_line, in_millivolts, millivolts_per_unit
from fieldfilter.base.settings import MethodOptions, checked_seed, unknown
from fieldfilter.base.sources import fingerprint, module_file
from fieldfilter.base.storage import PARAMETERS, POSITION, TIME, about, attributes, provenance
from fieldfilter.base.trials import by_trial, end_to_end, with_held_out
from fieldfilter.inference.long_gaps import widen_across_gaps
from fieldfilter.inference.sensors import Sensors
from fieldfilter.inference.settings import Assumptions
from fieldfilter.methods import PAPERS_MODEL, STATE_SPACE_PROGRAM, Method, find_method, program_for
from fieldfilter.models.catalogue import name_of
from fieldfilter.models.model import ModelFunction
from fieldfilter.paper.field import OF_THE_PAPERS_SCHEME, Constants
from fieldfilter.paper.problem import Priors, Problem
from fieldfilter.paper.taper import tukey
from fieldfilter.scores.verdict import judged

_log = logging.getLogger(__name__)


def _gain(
    observed: xr.DataArray, taper: float | None, method: Method
) -> tuple[np.ndarray, float | None]:
    """The diagonal of G along a line, and the taper that made it."""
    if taper is None:
        taper = method.projection_taper if "chord" in observed.coords else 0.0
    if taper is None:
        return observed.chord.values / observed.chord.values.max(), None
    return tukey(observed.r.size, taper), taper


def _run_papers(
    program: Callable[..., xr.Dataset],
    sensors: Sensors,
    given: dict[str, Any],
    priors: Priors,
    options: MethodOptions,
    seed: int,
    checkpoint: Callable[[Iterable[bytes]], Checkpoint],
) -> xr.Dataset:
    """Compiled code, with the sensors as its grid."""
    constants, offset = Constants.pick(given), float(given.get("offset", 0))
    observed = sensors.observed - offset if offset else sensors.observed
    problem = Problem.pose(observed, constants, sensors.gain, priors)
    arrays = (array.tobytes() for array in (problem.y, problem.time, problem.field.r, problem.gain))
    run = program(problem, options, seed, checkpoint(chain([repr(constants).encode()], arrays)))
    run["forecast"].values += offset
    facts = {"scheme": PAPERS_SCHEME, "inferred": " ".join(PARAMETERS), "priors": priors.plain()}
    run.attrs = constants.plain() | {"offset": offset} | facts | run.attrs
    if "state_smoothed" in run:
        widen_across_gaps(run, sensors, offset)
    return run.assign_coords(time=("time", problem.time, TIME), r=("r", problem.field.r, POSITION))


def estimate(
    observed: xr.DataArray,
    method: str = "nested",
    *,
    model: str | ModelFunction = "amari",
    seed: int = 0,
    checkpoint: str | Path | None = None,
    checkpoint_interval: float = 60,
    **settings: Any,
) -> xr.Dataset:
    """Estimate the hidden activity, and each parameter of the model that has a prior.

    Parameters
    ----------
    observed
        A line on (time, r), a movie on (time, y, x), or electrodes on (time, site), in s and mm,
        with NaN where a value is missing. A voltage whose `units` says so is converted to mV. It
        may have an axis `trial`, and the model's inputs as coordinates.
    method
        `ekf`, `ukf`, `spectral`, `enkf`, `nested` (the paper's) or `kalman`.
    model
        A function, the name of a built-in one, or `file.py:function`.
    seed
        The seed of a stochastic method.
    checkpoint, checkpoint_interval
        A file in which the run saves itself every so many seconds. The same call resumes it.
    **settings
        `priors`, `drift`, `maps`, `offset`, `taper`, values of the model's parameters, and the
        method's own settings, as the config's keys are.

    Returns
    -------
    `state`, `forecast` (of the observations, one frame ahead), each other variable and each
    inferred parameter, each with its `_sd`; each frame's `log_evidence`; and the method's own
    diagnostics. Its attribute `warnings` says what speaks against the fit.
    """
    chosen, seed = find_method(method), checked_seed(seed)
    program = program_for(method, settings | {"model": model})
    is_papers = program != STATE_SPACE_PROGRAM
    assumptions = Assumptions.pick(settings)
    own = {*Assumptions.model_fields, *chosen.settings.model_fields}
    given = {key: value for key, value in settings.items() if key not in own}
    if is_papers:
        valid = [*Constants.model_fields, "offset", *sorted(own)]
        for key in given.keys() - valid:
            raise InputError(unknown(f"{method} setting", key, valid))
    in_trials, observed = observed, end_to_end(observed)
    if is_papers and in_trials is not observed:
        raise InputError("The paper's scheme takes one unbroken recording. For trials, use `ekf`.")
    is_line = is_papers or "r" in getattr(observed, "dims", ())
    as_stated = checked_line(observed) if is_line else observed
    observed = in_millivolts(as_stated)
    of_a_recording = chosen.recording_settings if "chord" in observed.coords else None
    options = (of_a_recording or chosen.settings).pick(settings)
    memory = options.memory(observed.time.size, observed.size // observed.time.size)
    require_memory(memory, f"The {method} filter", "Use fewer particles, members, nodes or frames.")
    gain, taper = _gain(observed, assumptions.taper, chosen) if is_line else (None, None)
    sensors = Sensors(observed, gain)
    resolved = assumptions.plain() | options.plain()
    resolved |= {"taper": taper, "method": method, "seed": seed, "model": name_of(model)}

    def saved(depends_on: Iterable[bytes]) -> Checkpoint:
        code = fingerprint(Path(__file__), module_file(program))
        recipe = repr((resolved, code, np.__version__, numba.__version__)).encode()
        return Checkpoint(checkpoint, checkpoint_interval, chain([recipe], depends_on))

    runner = import_module(program).run
    if is_papers:
        priors = assumptions.priors.of_the_wave()
        run = _run_papers(runner, sensors, given, priors, options, seed, saved)
    else:
        if model == PAPERS_MODEL:
            given = {key: given[key] for key in given if key not in OF_THE_PAPERS_SCHEME}
        unit = str(as_stated.attrs.get("units", "mV")), millivolts_per_unit(as_stated)
        run = runner(sensors, unit, method, model, given, assumptions, options, seed, saved)
    if gain is not None:
        run["sensor_gain" if "gain" in run else "gain"] = (
            "r",
            gain,
            about("diagonal of the observation operator G"),
        )
    run.attrs = provenance(observed) | attributes(resolved | run.attrs)
    run = judged(run, observed)
    if run.attrs["warnings"]:
        _log.warning("%s: %s", method, run.attrs["warnings"])
    return with_held_out(by_trial(run, in_trials))


def warm_up(method: str) -> None:
    """Compile a method, by running it on a scrap of noise."""
    time, r = np.arange(40) * 0.02, np.arange(5) * 0.3
    noise = np.random.default_rng(0).standard_normal((time.size, r.size))
    estimate(xr.DataArray(noise, {"time": time, "r": r}), method)
