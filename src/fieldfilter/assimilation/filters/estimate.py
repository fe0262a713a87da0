"""The one entry to every filter."""

from itertools import chain
from pathlib import Path
from typing import Any

import numba
import numpy as np
import xarray as xr

from fieldfilter.assimilation.filters.checkpoint import Checkpoint
from fieldfilter.assimilation.filters.methods import find_method
from fieldfilter.assimilation.filters.problem import Assumptions, Problem, checked
from fieldfilter.assimilation.models.field import Model
from fieldfilter.assimilation.models.observation import tukey
from fieldfilter.base.errors import InputError
from fieldfilter.base.memory import require_memory
from fieldfilter.base.settings import unknown
from fieldfilter.base.sources import fingerprint, module_file
from fieldfilter.base.storage import POSITION, TIME, about, attributes, provenance


def estimate(
    observed: xr.DataArray,
    method: str = "nested",
    *,
    seed: int = 0,
    checkpoint: str | Path | None = None,
    checkpoint_interval: float = 60,
    **settings: Any,
) -> xr.Dataset:
    """Estimate the hidden activity and the wave that drives it.

    `observed` is in mV on (time [s], r [mm]), with NaN where a value is missing. The other
    keywords are the config's keys: `priors`, `taper`, those of `model` and those of the method.
    With a `checkpoint` file, the run saves itself every `checkpoint_interval` seconds, and the same
    call resumes it.

    Returns `state`, `forecast` (of the observations, one step ahead), `A`, `nu` and `f`, each with
    its `_sd`, each frame's `log_evidence`, and the method's own diagnostics.
    """
    chosen = find_method(method)
    groups = (Model, Assumptions, chosen.settings)
    valid = [key for group in groups for key in group.model_fields]
    for key in settings:
        if key not in valid:
            raise InputError(unknown(f"{method} setting", key, valid))
    if not isinstance(seed, int | np.integer) or seed < 0:
        raise InputError(f"seed must be a whole number, 0 or above (got {seed!r}).")
    model = Model.pick(settings)
    assumptions = Assumptions.pick(settings)
    observed = checked(observed)
    is_projection = "chord" in observed.coords
    options = (chosen.recording_settings if is_projection else chosen.settings).pick(settings)
    cure = "Use fewer particles, nodes or frames."
    require_memory(options.memory(*observed.shape), f"The {method} filter", cure)

    taper = assumptions.taper
    if taper is None:
        taper = chosen.projection_taper if is_projection else 0.0
    if taper is None:
        gain = observed.chord.values / observed.chord.values.max()
    else:
        gain = tukey(observed.r.size, taper)
    problem = Problem.pose(observed, model, gain, assumptions.priors)
    resolved = model.plain() | assumptions.plain() | options.plain()
    resolved |= {"taper": taper, "method": method, "seed": int(seed)}

    code = fingerprint(Path(__file__), module_file(chosen.module))
    recipe = repr((resolved, code, np.__version__, numba.__version__)).encode()
    arrays = (array.tobytes() for array in (problem.y, problem.time, problem.field.r, gain))
    saved = Checkpoint(checkpoint, checkpoint_interval, chain([recipe], arrays))

    run = chosen.run(problem, options, seed, saved)
    run["gain"] = "r", gain, about("diagonal of the observation operator G")
    run.attrs = provenance(observed) | attributes(resolved | run.attrs)
    return run.assign_coords(time=("time", problem.time, TIME), r=("r", problem.field.r, POSITION))


def warm_up(method: str) -> None:
    """Compile a method, by running it on a scrap of noise."""
    time, r = np.arange(40) * 0.02, np.arange(5) * 0.3
    noise = np.random.default_rng(0).standard_normal((time.size, r.size))
    estimate(xr.DataArray(noise, {"time": time, "r": r}), method)
