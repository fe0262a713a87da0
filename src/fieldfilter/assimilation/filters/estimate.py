"""The one entry to every filter."""

import logging
from collections.abc import Callable, Iterable
from itertools import chain
from pathlib import Path
from typing import Any

import numba
import numpy as np
import xarray as xr

from fieldfilter.assimilation.filters.checkpoint import Checkpoint
from fieldfilter.assimilation.filters.gaps import widen_across_gaps
from fieldfilter.assimilation.filters.methods import Method, find_method
from fieldfilter.assimilation.filters.problem import Assumptions, Problem, checked
from fieldfilter.assimilation.filters.sensors import Sensors, in_millivolts
from fieldfilter.assimilation.filters.settings import MethodOptions
from fieldfilter.assimilation.models.catalogue import ModelFunction, name_of
from fieldfilter.assimilation.models.field import Model
from fieldfilter.assimilation.models.observation import tukey
from fieldfilter.assimilation.scores.seeds import warnings_on
from fieldfilter.base.errors import InputError
from fieldfilter.base.memory import require_memory
from fieldfilter.base.settings import unknown
from fieldfilter.base.sources import fingerprint, module_file
from fieldfilter.base.storage import POSITION, TIME, about, attributes, provenance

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


def _is_the_papers_problem(
    method: str, model: Any, assumptions: Assumptions, settings: dict[str, Any]
) -> bool:
    """Then compiled code takes it, with the sensors as its grid."""
    priors = assumptions.priors
    is_papers = model == "amari" and not priors.model_extra and None not in priors.plain().values()
    is_papers &= not {"A", "nu", "f", "phase"} & set(settings)
    if method == "kalman" and not is_papers:
        raise InputError(
            "`kalman` takes only the paper's model, `amari`, and infers just its A, nu and f. For "
            "another model or other priors, use `ekf`."
        )
    has_own_grid = any(settings.get(key) for key in ("modes", "substeps", "extent"))
    return method == "kalman" or (method == "nested" and is_papers and not has_own_grid)


def _run_compiled(
    observed: xr.DataArray,
    gain: Any,
    method: Method,
    given: dict[str, Any],
    assumptions: Assumptions,
    options: MethodOptions,
    seed: int,
    checkpoint: Callable[[Iterable[bytes]], Checkpoint],
) -> xr.Dataset:
    constants, offset = Model.pick(given), float(given.get("offset", 0))
    problem = Problem.pose(
        observed - offset if offset else observed, constants, gain, assumptions.priors
    )
    arrays = (array.tobytes() for array in (problem.y, problem.time, problem.field.r, gain))
    run = method.run(problem, options, seed, checkpoint(chain([repr(constants).encode()], arrays)))
    run["forecast"].values += offset
    run.attrs = constants.plain() | {"offset": offset} | run.attrs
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
        with NaN where a value is missing. A voltage whose `units` says so is converted to mV.
    method
        `ekf`, `enkf`, `nested` (the paper's) or `kalman`.
    model
        A function, the name of a built-in one, or `file.py:function`.
    seed
        The seed of a stochastic method.
    checkpoint, checkpoint_interval
        A file in which the run saves itself every so many seconds. The same call resumes it.
    **settings
        `priors`, `drift`, `offset`, `taper`, values of the model's parameters, and the method's own
        settings, as the config's keys are.

    Returns
    -------
    `state`, `forecast` (of the observations, one frame ahead), each other variable and each
    inferred parameter, each with its `_sd`; each frame's `log_evidence`; and the method's own
    diagnostics. Its attribute `warnings` says what speaks against the fit.
    """
    chosen = find_method(method)
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or above (got {seed!r}).")
    assumptions = Assumptions.pick(settings)
    own = {*Assumptions.model_fields, *chosen.settings.model_fields}
    given = {key: value for key, value in settings.items() if key not in own}
    is_compiled = _is_the_papers_problem(method, model, assumptions, settings)
    if is_compiled:
        valid = [*Model.model_fields, "offset", *sorted(own)]
        for key in given.keys() - valid:
            raise InputError(unknown(f"{method} setting", key, valid))
    is_line = is_compiled or "r" in getattr(observed, "dims", ())
    observed = in_millivolts(checked(observed) if is_line else observed)
    options = (chosen.recording_settings if "chord" in observed.coords else chosen.settings).pick(
        settings
    )
    memory = options.memory(observed.time.size, observed.size // observed.time.size)
    require_memory(memory, f"The {method} filter", "Use fewer particles, nodes or frames.")
    gain, taper = _gain(observed, assumptions.taper, chosen) if is_line else (None, None)
    sensors = Sensors(observed, gain)
    resolved = assumptions.plain() | options.plain()
    resolved |= {"taper": taper, "method": method, "seed": int(seed), "model": name_of(model)}

    def saved(depends_on: Iterable[bytes]) -> Checkpoint:
        code = fingerprint(Path(__file__), *map(module_file, chosen.modules))
        recipe = repr((resolved, code, np.__version__, numba.__version__)).encode()
        return Checkpoint(checkpoint, checkpoint_interval, chain([recipe], depends_on))

    if is_compiled:
        run = _run_compiled(observed, gain, chosen, given, assumptions, options, seed, saved)
    else:
        from fieldfilter.assimilation.filters.any_model import run_any_model  # it imports JAX

        run = run_any_model(sensors, chosen, model, given, assumptions, options, seed, saved)
    if gain is not None:
        run["gain"] = "r", gain, about("diagonal of the observation operator G")
    run.attrs = provenance(observed) | attributes(resolved | run.attrs)
    if "state_smoothed" in run:
        widen_across_gaps(run, sensors)
    run.attrs["warnings"] = warnings_on(run, observed)
    if run.attrs["warnings"]:
        _log.warning("%s: %s", method, run.attrs["warnings"])
    return run


def warm_up(method: str) -> None:
    """Compile a method, by running it on a scrap of noise."""
    time, r = np.arange(40) * 0.02, np.arange(5) * 0.3
    noise = np.random.default_rng(0).standard_normal((time.size, r.size))
    estimate(xr.DataArray(noise, {"time": time, "r": r}), method)
