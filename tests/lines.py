"""A leaky line that NumPy steps exactly. The tests share its model, and so its compiled code."""

import numpy as np
import xarray as xr

import fieldfilter as ff

R = np.linspace(0, 10, 30)
STEP = 0.02


def leak(cortex, tau=0.2):
    return lambda t, u: (-u / tau,)


def leaky_line(seed=0, tau=0.1, frames=400, step=STEP, noise=0.05, drive=None, substeps=1):
    """du = (-u / tau + drive(t)) dt + smooth noise, which adds 0.2 in 20 ms."""
    rng, h = np.random.default_rng(seed), step / substeps
    variances, axes = np.linalg.eigh(np.exp(-(np.subtract.outer(R, R) ** 2) / 2))
    decay = np.exp(-h / tau)
    root = axes * np.sqrt(variances.clip(0) * 0.2**2 / STEP * tau / 2 * (1 - decay**2))
    u, states = np.zeros(R.size), []
    for index in range(-50 * substeps, frames * substeps):
        pushed = drive((index + 0.5) * h, u) * tau * (1 - decay) if drive else 0
        u = decay * u + pushed + root @ rng.standard_normal(R.size)
        states.append(u)
    states = np.array(states)[51 * substeps - 1 :: substeps]
    observed = states + rng.normal(0, noise, states.shape)
    return xr.DataArray(observed, {"time": step * np.arange(1, frames + 1), "r": R})


def fit(observed, model=leak, method="ekf", **settings):
    settings = {"priors": {"tau": (0.01, 1)}, "modes": 12} | settings
    return ff.estimate(observed, method, model=model, **settings)


def row_of(run, name):
    return ff.summarise(run).set_index("parameter").loc[name]


def assert_holds(run, within=0.2, **truth):
    """Each estimate is near its truth, and its interval holds that at three standard errors."""
    for name, true in truth.items():
        row = row_of(run, name)
        assert abs(row.estimate - true) < min(within * abs(true), 0.77 * (row.high - row.low)), name
