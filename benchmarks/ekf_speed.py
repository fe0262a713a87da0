"""`ekf` against the extended filters of dynamax and cd-dynamax under L-BFGS, from one start.

Usage: pip install dynamax==1.0.3 cd-dynamax==0.5.0, and then
python benchmarks/ekf_speed.py [SEEDS]

All fit the paper's seven constants, A and two noise levels to 10 s, on 40 modes with one step a
frame. All times include compiling. Ours also includes its intervals and a pass over the data.
"""

import logging
import sys
import time
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any

import diffrax
import jax
import jax.numpy as jnp
import numpy as np
import twins
import xarray as xr
from cd_dynamax import EKFHyperParams, ParamsCDNLGSSM, cdnlgssm_filter
from dynamax.nonlinear_gaussian_ssm import ParamsNLGSSM, extended_kalman_filter
from models_accuracy import CONSTANTS, timed
from scipy.optimize import minimize

from fieldfilter.models.cortex import Cortex
from fieldfilter.models.modes import Modes
from fieldfilter.models.neural_fields import amari
from fieldfilter.models.region import Region

PRIORS = CONSTANTS | {"observation_noise": (0.1, 2), "process_noise": (0.001, 1)}
FIXED = {"nu": 0.1, "f": 0.5}
OFF = (
    "phase",
    "cycles_noise",
    "fine_share",
    "offset",
    "exposure",
    "blurred_noise",
    "lasting_noise",
)
ALIKE = dict.fromkeys(OFF, 0) | {"noise_length": 0.25, "substeps": 1, "starts": 1}
STEP = 0.01  # s
PATIENCE = 200  # core-seconds
MODES = Modes(Region(np.zeros(1), np.array([10.0])), 40)
with jax.enable_x64():
    CORTEX = Cortex.of(MODES)
Values = dict[str, Any]


def slope_at(values: Values) -> Callable[[Any, Any], Any]:
    rates = amari(CORTEX, **{name: values[name] for name in CONSTANTS}, **FIXED)
    return lambda t, x: CORTEX.to_modes @ rates(t, CORTEX.to_nodes @ x, FIXED["f"] * t)[0]


def dynamax(observed: xr.DataArray, values: Values) -> jax.Array:
    slope, reading = slope_at(values), MODES.at(observed.r.values[:, None])

    def advance(x: jax.Array, t: jax.Array) -> jax.Array:
        k1 = slope(t[0], x)
        k2 = slope(t[0] + STEP / 2, x + STEP / 2 * k1)
        k3 = slope(t[0] + STEP / 2, x + STEP / 2 * k2)
        return x + STEP / 6 * (k1 + 2 * k2 + 2 * k3 + slope(t[0] + STEP, x + STEP * k3))

    model = ParamsNLGSSM(
        initial_mean=jnp.zeros(40),
        initial_covariance=4 * CORTEX.smooth_covariance(0.125),
        dynamics_function=advance,
        dynamics_covariance=values["process_noise"] ** 2 * CORTEX.smooth_covariance(0.25),
        emission_function=lambda x, t: reading @ x,
        emission_covariance=values["observation_noise"] ** 2 * jnp.eye(len(reading)),
    )
    frames, times = jnp.asarray(observed.values), jnp.asarray(observed.time.values[:, None])
    return extended_kalman_filter(model, frames, times, output_fields=[]).marginal_loglik


def cd_dynamax(observed: xr.DataArray, values: Values) -> jax.Array:
    """It steps the mean and the covariance together, here by one step of Heun's method."""
    slope, reading = slope_at(values), MODES.at(observed.r.values[:, None])

    def constant(value: Any) -> SimpleNamespace:
        return SimpleNamespace(f=lambda *_: value)

    diffusion = values["process_noise"] ** 2 * CORTEX.smooth_covariance(0.25) / STEP
    model = ParamsCDNLGSSM(
        initial=SimpleNamespace(
            mean=constant(jnp.zeros(40)), cov=constant(4 * CORTEX.smooth_covariance(0.125))
        ),
        dynamics=SimpleNamespace(
            drift=SimpleNamespace(f=lambda x, u, t: slope(jnp.squeeze(t), x)),
            diffusion_coefficient=constant(jnp.eye(40)),
            diffusion_cov=constant(diffusion),
        ),
        emissions=SimpleNamespace(
            emission_function=SimpleNamespace(f=lambda x, u, t: reading @ x),
            emission_cov=constant(values["observation_noise"] ** 2 * jnp.eye(len(reading))),
        ),
    )
    stepping = {"solver": diffrax.Heun(), "dt0": STEP, "max_steps": 2}
    frames, times = jnp.asarray(observed.values), jnp.asarray(observed.time.values[:, None])
    settings = EKFHyperParams(diffeqsolve_settings=stepping)
    return cdnlgssm_filter(model, frames, times, settings, warn=False).marginal_loglik


def fitted_by(peer: Callable[..., jax.Array], observed: xr.DataArray, start: Values) -> Values:
    """It is stopped once it has had `PATIENCE`."""
    low, high = np.transpose(list(PRIORS.values()))
    deadline = time.process_time() + PATIENCE

    def values_at(logits: Any) -> Values:
        return dict(zip(PRIORS, low + (high - low) * jax.nn.sigmoid(logits), strict=True))

    def stop_if_late(_: np.ndarray) -> None:
        if time.process_time() > deadline:
            raise StopIteration

    cost = jax.jit(jax.value_and_grad(lambda logits: -peer(observed, values_at(logits))))
    first = jax.scipy.special.logit((np.array(list(start.values())) - low) / (high - low))
    found = minimize(
        cost, first, jac=True, method="L-BFGS-B", callback=stop_if_late, options={"ftol": 1e-7}
    )
    return values_at(found.x)


def worst(values: dict[str, float]) -> str:
    return f"{100 * max(abs(values[name] / true - 1) for name, true in twins.PAPERS.items()):.1f} %"


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 2):
        observed = twins.papers_field(100 + seed, seconds=10).observed
        rng = np.random.default_rng(seed)
        start = {name: twins.PAPERS[name] * rng.uniform(0.75, 1.25) for name in CONSTANTS}
        start |= {"observation_noise": 0.4, "process_noise": 0.15}
        jax.clear_caches()
        settings = FIXED | start | ALIKE
        run, cost = timed(observed, "ekf", priors=PRIORS, fit_frames=1000, smooth=False, **settings)
        ours = {name: float(run[name]) for name in PRIORS}
        print(f"ekf: {cost['core-seconds']:.1f} core-seconds, within {worst(ours)}")
        for peer in dynamax, cd_dynamax:
            began = time.process_time()
            with jax.enable_x64():
                error = worst(fitted_by(peer, observed, start))
            seconds = time.process_time() - began
            ratio = seconds / cost["core-seconds"]
            print(f"{peer.__name__}: {seconds:.1f}, within {error}: {ratio:.1f} times", flush=True)
