"""Twin experiments: a finely resolved field, observed on a coarse grid through noise."""

from typing import Annotated, Any, Self

import numpy as np
import xarray as xr
from pydantic import Field, model_validator

from fieldfilter.core.settings import NonNegative, Positive, Settings
from fieldfilter.core.storage import PARAMETERS, POSITION, TIME, about, attributes
from fieldfilter.model.field import Model, NeuralField
from fieldfilter.model.forcing import Forcing, Wave


class Chirp(Settings):
    """The synthetic experiment. The defaults are the paper's."""

    A: NonNegative = 1
    """True amplitude, mV."""
    nu: float = 0.1
    """True spatial frequency, 1/mm."""
    f: float = 0.5
    """True temporal frequency at time 0, Hz."""
    chirp_rate: float = -0.005
    """The paper's a, Hz/s. The wave's real frequency is f + 2 a t."""
    length: Positive = 10
    """Length of the cortex, mm."""
    duration: Positive = 100
    """Length of the experiment, s."""
    nodes: Annotated[int, Field(ge=3)] = 30
    """Observed nodes."""
    time_step: Positive = 0.01
    """Time between observations, s."""
    truth_nodes: Annotated[int, Field(ge=3)] = 500
    """Nodes of the simulation that makes the truth."""
    truth_time_step: Positive = 0.005
    """Its longest time step, s."""
    noise: NonNegative = 0.5
    """Standard deviation of the noise added to the truth, mV."""
    noise_seed: Annotated[int, Field(ge=0)] = 0
    """Seed of that noise."""

    @property
    def frames(self) -> int:
        return round(self.duration / self.time_step)

    @model_validator(mode="after")
    def _long_enough(self) -> Self:
        if self.frames < 50:
            raise ValueError("duration must cover at least 50 steps of time_step")
        return self


def simulate_twin(chirp: Chirp, model: Model, forcing: Forcing) -> xr.Dataset:
    """`observed` and `true_state` under any `forcing(r, t)`, on the grids that `chirp` sets."""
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
    """Simulate the paper's synthetic experiment.

    Keywords are the config's `synthetic` data settings (`A`, `nu`, `f`, `duration`, `noise`, ...)
    and its `model` settings. Returns `observed` and `true_state` on (time, r), and on time
    `true_A`, `true_nu`, `true_f` (the real frequency) and `nominal_f` (the paper's f* + a t).
    """
    model = Model.parse({key: settings.pop(key) for key in Model.model_fields if key in settings})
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
