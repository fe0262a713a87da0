"""The intervals of `spectral`, the direction that it gives, and the verdict on a free run.

Usage: python benchmarks/spectral_accuracy.py intervals|direction|verdict [SEEDS]
"""

import logging
import sys
import time
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from dense_line import observe_twin
from experiment_twins import damped_wave, excitable, leaning
from scipy import ndimage, signal

import fieldfilter as ff
from fieldfilter.inference.record import FitRecord
from fieldfilter.report.free_runs import RUNS
from fieldfilter.report.likeness import Yardstick

RATE, SHAPE = 25, (14, 16)
# The model, its truth, its priors, its noise and its frame step.
TWINS: dict[str, tuple] = {
    "damped wave": (
        damped_wave,
        {"gamma": 10, "speed": 20},
        {"gamma": (2, 40), "speed": (4, 80)},
        {"v": 10},
        0.01,
    ),
    "directed": (
        leaning,
        {"shift": -1, "mirror": 0.2},
        {"shift": (-2.5, 2.5), "mirror": (-0.5, 0.5)},
        {"u": 0.15},
        0.01,
    ),
    "adapting": (
        excitable,
        {"threshold": 0.85, "adaptation": 3},
        {"threshold": (0.6, 1.5), "adaptation": (1, 6)},
        {"u": 0.1},
        0.02,
    ),
}


def intervals(seed: int) -> dict[str, Any]:
    """A tenth of the frames are missing. Only parameters with an estimate are counted."""
    row = {}
    for name, (model, truth, priors, noise, step) in TWINS.items():
        observed = observe_twin(model, truth, noise, step, 3000, 0.05, seed, steps=40)
        observed[np.random.default_rng(seed).random(3000) < 0.1] = np.nan
        run = ff.estimate(observed, "spectral", model=model, priors=priors, modes=14, smooth=False)
        table, true = ff.summarise(run).set_index("parameter").loc[list(truth)], pd.Series(truth)
        row[f"{name}: estimated"] = table.estimate.notna().mean()
        row[f"{name}: held"] = true.between(table.low, table.high)[table.estimate.notna()].mean()
        row[f"{name}: worst"] = (table.estimate / true - 1).abs().max()
    return row


def _resonating(white: np.ndarray, decay: float) -> np.ndarray:
    """Complex noise about 1.5 Hz, with a variance of 1."""
    pole = np.exp((3j * np.pi - decay) / RATE)
    return signal.lfilter([np.sqrt(1 - abs(pole) ** 2)], [1, -pole], white, axis=0)[100:]


def sheet(seed: int, lag: float | None, size: float = 1, frames: int = 1000) -> xr.DataArray:
    """A rhythm that lags by `lag` radians a millimetre, or with `None` one in random patches."""
    rng, margin = np.random.default_rng(seed), 12
    white = rng.standard_normal((2, frames + 100, *np.add(SHAPE, 2 * margin)))
    smooth = ndimage.gaussian_filter(white, (0, 0, 4, 4))[..., margin:-margin, margin:-margin]
    smooth /= smooth.std()
    y, x = (0.3 * np.arange(count) for count in SHAPE)
    values = _resonating(smooth[0] + 1j * smooth[1], 2).real
    if lag is not None:
        course = _resonating(rng.standard_normal((frames + 100, 2)) @ [1, 1j], 2)
        values = 0.3 * values + size * (course[:, None, None] * np.exp(-1j * lag * x)).real
    values = values + rng.normal(0, 0.2, values.shape)
    return xr.DataArray(values, {"time": np.arange(frames) / RATE, "y": y, "x": x})


def direction(seed: int) -> dict[str, Any]:
    """Of a uniform, isotropic sheet: the model has one only if a map varies."""
    row = {}
    for model in "paced", "graded":
        started = time.process_time()
        run = ff.estimate(sheet(seed, None), "spectral", model=model, modes=16, smooth=False)
        row[f"{model}: core-seconds"] = time.process_time() - started
        weights = [value for name, value in FitRecord.of(run).values.items() if "_shape" in name]
        row[f"{model}: flat"] = not np.any(weights)
    return row


def verdict(seed: int) -> dict[str, Any]:
    """The share of free runs that pass."""
    cases = {
        "true, travelling": (0.2, 0.2, 1),
        "true, synchronous": (0, 0, 1),
        "true, in patches": (None, None, 1),
        "synchronous for travelling": (0.2, 0, 1),
        "travelling for synchronous": (0, 0.2, 1),
        "a twentieth of the size": (0.2, 0.2, 0.05),
    }
    row = {}
    for name, (recorded, free, size) in cases.items():
        yardstick = Yardstick(sheet(seed, recorded))
        runs = (sheet(1000 * seed + run, free, size) for run in range(RUNS))
        row[name] = yardstick.verdict(yardstick.pooled(runs))["makes_rhythm"] == "yes"
    return row


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    measure = {"intervals": intervals, "direction": direction, "verdict": verdict}[sys.argv[1]]
    rows = pd.DataFrame(
        [measure(200 + seed) for seed in range(int(sys.argv[2]) if sys.argv[2:] else 20)]
    )
    print(rows.astype(float).agg(["mean", "median", "max"]).T.round(3))
