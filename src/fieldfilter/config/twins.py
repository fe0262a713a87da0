"""The config's synthetic experiment: the paper's chirp, or any model along the same line."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.base.errors import InputError
from fieldfilter.base.observations import in_millivolts
from fieldfilter.base.storage import PARAMETERS, POSITION, TIME
from fieldfilter.inference.sensors import Sensors
from fieldfilter.inference.settings import Resolution
from fieldfilter.methods import PAPERS_MODEL
from fieldfilter.paper.chirp import simulate_chirp
from fieldfilter.paper.chirp_settings import Chirp


def simulate_experiment(experiment: Mapping[str, Any], truth: Mapping[str, Any]) -> xr.Dataset:
    """`truth` has the model as `use`, and the values that differ from its defaults."""
    values = dict(truth)
    model, chirp = values.pop("use"), Chirp.parse(experiment)
    if model == PAPERS_MODEL and not values.keys() & {
        "process_noise",
        "noise_length",
        "phase",
        *Resolution.model_fields,
    }:
        offset = float(values.pop("offset", 0))
        twin = simulate_chirp(**{**experiment, **values})
        twin.observed.values += offset
        return twin.assign_attrs(offset=offset)
    if model == PAPERS_MODEL:
        if chirp.chirp_rate:
            raise InputError("The chirp has no process noise or phase. Set `chirp_rate: 0`.")
        values = {name: experiment[name] for name in PARAMETERS} | {"process_noise": 0} | values
    from fieldfilter.inference.twin import twin_of  # it imports JAX

    time = "time", np.arange(1, chirp.frames + 1) * chirp.time_step, TIME
    r = "r", np.linspace(0, chirp.length, chirp.nodes), POSITION
    like = xr.DataArray(
        np.zeros((chirp.frames, chirp.nodes)), {"time": time, "r": r}, ("time", "r")
    )
    values.setdefault("observation_noise", chirp.noise)
    twin = twin_of(model, Sensors(in_millivolts(like)), values, chirp.noise_seed)
    return twin.assign_attrs(duration=chirp.duration)
