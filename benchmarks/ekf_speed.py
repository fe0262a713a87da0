"""`ekf` against dynamax's extended Kalman filter under L-BFGS, from the same start.

Usage: pip install dynamax==1.0.3, and then python benchmarks/ekf_speed.py [SEEDS]

Both fit the paper's seven constants, A and two noise levels to 10 s, on 40 modes with one
Runge-Kutta step a frame. Both times include compiling. Ours also includes its intervals and a pass
over the data.
"""

import logging
import sys
import time

import jax
import jax.numpy as jnp
import numpy as np
import twins
import xarray as xr
from dynamax.nonlinear_gaussian_ssm import ParamsNLGSSM, extended_kalman_filter
from models_accuracy import CONSTANTS, timed
from scipy.optimize import minimize

from fieldfilter.models.cortex import Cortex
from fieldfilter.models.modes import Modes
from fieldfilter.models.neural_fields import amari
from fieldfilter.models.region import Region

PRIORS = CONSTANTS | {"observation_noise": (0.1, 2), "process_noise": (0.001, 1)}
FIXED = {"nu": 0.1, "f": 0.5}
STEP = 0.01  # s


def with_dynamax(observed: xr.DataArray, start: dict[str, float]) -> dict[str, float]:
    modes = Modes(Region(np.zeros(1), np.array([10.0])), 40)
    cortex, reading = Cortex.of(modes), modes.at(observed.r.values[:, None])
    low, high = np.transpose(list(PRIORS.values()))

    def cost(logits: jax.Array) -> jax.Array:
        values = dict(zip(PRIORS, low + (high - low) * jax.nn.sigmoid(logits), strict=True))
        rates = amari(cortex, **{name: values[name] for name in CONSTANTS}, **FIXED)

        def slope(t: jax.Array, x: jax.Array) -> jax.Array:
            return cortex.to_modes @ rates(t, cortex.to_nodes @ x, FIXED["f"] * t)[0]

        def advance(x: jax.Array, t: jax.Array) -> jax.Array:
            k1 = slope(t[0], x)
            k2 = slope(t[0] + STEP / 2, x + STEP / 2 * k1)
            k3 = slope(t[0] + STEP / 2, x + STEP / 2 * k2)
            return x + STEP / 6 * (k1 + 2 * k2 + 2 * k3 + slope(t[0] + STEP, x + STEP * k3))

        model = ParamsNLGSSM(
            initial_mean=jnp.zeros(40),
            initial_covariance=4 * cortex.smooth_covariance(0.125),
            dynamics_function=advance,
            dynamics_covariance=values["process_noise"] ** 2 * cortex.smooth_covariance(0.25),
            emission_function=lambda x, t: reading @ x,
            emission_covariance=values["observation_noise"] ** 2 * jnp.eye(len(reading)),
        )
        frames, times = jnp.asarray(observed.values), jnp.asarray(observed.time.values[:, None])
        return -extended_kalman_filter(model, frames, times, output_fields=[]).marginal_loglik

    cost_and_slope = jax.jit(jax.value_and_grad(cost))
    first = jax.scipy.special.logit((np.array(list(start.values())) - low) / (high - low))
    found = minimize(cost_and_slope, first, jac=True, method="L-BFGS-B", options={"ftol": 1e-7})
    return dict(zip(PRIORS, low + (high - low) * np.asarray(jax.nn.sigmoid(found.x)), strict=True))


def worst(values: dict[str, float]) -> str:
    return f"{100 * max(abs(values[name] / true - 1) for name, true in twins.PAPERS.items()):.1f} %"


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    for seed in range(int(sys.argv[1]) if sys.argv[1:] else 2):
        observed = twins.papers_field(100 + seed, seconds=10).observed
        rng = np.random.default_rng(seed)
        start = {name: twins.PAPERS[name] * rng.uniform(0.75, 1.25) for name in CONSTANTS}
        start |= {"observation_noise": 0.4, "process_noise": 0.15}
        alike = {
            "phase": 0,
            "cycles_noise": 0,
            "noise_length": 0.25,
            "fine_share": 0,
            "substeps": 1,
        }
        jax.clear_caches()
        run, cost = timed(
            observed, "ekf", priors=PRIORS, fit_frames=1000, smooth=False, **FIXED | start | alike
        )
        began = time.process_time()
        with jax.enable_x64():
            theirs = with_dynamax(observed, start)
        seconds = time.process_time() - began
        ours = {name: float(run[name]) for name in PRIORS}
        print(f"ekf: {cost['core-seconds']:.1f} core-seconds, within {worst(ours)}")
        print(
            (
                f"dynamax: {seconds:.1f}, within {worst(theirs)}: "
                f"{seconds / cost['core-seconds']:.1f} times as long"
            ),
            flush=True,
        )
