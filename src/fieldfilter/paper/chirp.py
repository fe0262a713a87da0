"""Twin experiments: a finely resolved field, observed on a coarse grid through noise."""

from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.base.memory import require_memory
from fieldfilter.base.storage import PARAMETERS, POSITION, TIME, about, attributes
from fieldfilter.paper.chirp_settings import Chirp
from fieldfilter.paper.field import Constants, NeuralField
from fieldfilter.paper.forcing import Forcing, Wave


def simulate_twin(chirp: Chirp, model: Constants, forcing: Forcing) -> xr.Dataset:
    """`observed` and `true_state` under any `forcing(r, t)`, on the grids that `chirp` sets."""
    require_memory(chirp.memory, "This chirp", "Raise time_step, or lower duration or the nodes.")
    fine_r = np.linspace(0, chirp.length, chirp.truth_nodes)
    ratio = min(model.max_step_ratio, chirp.truth_time_step / model.tau)
    field = NeuralField(model.model_copy(update={"max_step_ratio": ratio}), fine_r, chirp.time_step)
    r = np.linspace(0, chirp.length, chirp.nodes)
    truth = np.empty((chirp.frames, chirp.nodes))
    u = np.sin(np.pi * fine_r)
    for frame in range(chirp.frames):
        u = field.advance(u, frame * chirp.time_step, forcing)
        truth[frame] = np.interp(r, fine_r, u)
    observed = truth + np.random.default_rng(chirp.noise_seed).normal(0, chirp.noise, truth.shape)
    origin = {"simulated": 1, "source": "simulated twin experiment"}
    return xr.Dataset(
        {
            "observed": (("time", "r"), observed, about("simulated observations", "mV") | origin),
            "true_state": (("time", "r"), truth, about("true activity", "mV")),
        },
        {
            "time": ("time", np.arange(1, chirp.frames + 1) * chirp.time_step, TIME),
            "r": ("r", r, POSITION),
        },
        origin | attributes(chirp.plain() | model.plain()),
    )


def simulate_chirp(**settings: Any) -> xr.Dataset:
    """Simulate the paper's synthetic experiment. The defaults are the paper's.

    Parameters
    ----------
    A, nu, f, chirp_rate
        The wave's amplitude in mV, its spatial frequency in 1/mm, its first frequency in Hz, and
        the paper's a in Hz/s.
    length, duration
        Of the cortex in mm, and of the experiment in s.
    nodes, time_step
        The grid of the observations.
    truth_nodes, truth_time_step
        The finer grid of the simulation.
    noise, noise_seed
        The standard deviation of the observations' noise in mV, and its seed.
    **settings
        Any constant of the field, such as `tau`, by its name under `model` in the config.

    Returns
    -------
    `observed` and `true_state` on (time, r), and on time `true_A`, `true_nu`, `true_f` (the real
    frequency) and `nominal_f` (the paper's f* + a t).
    """
    model = Constants.parse(
        {key: settings.pop(key) for key in Constants.model_fields if key in settings}
    )
    chirp = Chirp.parse(settings)
    twin = simulate_twin(chirp, model, Wave(chirp.A, chirp.nu, chirp.f, chirp.chirp_rate))
    time = twin.time.values
    # (nu, f) and (-nu, -f) are one wave; estimates take the sign that has nu >= 0.
    sign = -1 if chirp.nu < 0 else 1
    truths = {
        "A": np.full_like(time, chirp.A),
        "nu": np.full_like(time, sign * chirp.nu),
        "f": sign * (chirp.f + 2 * chirp.chirp_rate * time),
    }
    for name, meaning in PARAMETERS.items():
        described = about(f"true {meaning['long_name']}", meaning["units"])
        twin[f"true_{name}"] = "time", truths[name], described
    twin["nominal_f"] = "time", sign * (chirp.f + chirp.chirp_rate * time), about("f* + a t", "Hz")
    return twin
