"""Choose the nested filter's jitter for recordings, by its evidence.

Each candidate runs at the paper's size, with three seeds, on projections of two simulated
recordings and, if FIELDFILTER_TEST_DATA names its folder, of the real one under ketamine.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

from concurrent.futures import ProcessPoolExecutor
from itertools import product
from pathlib import Path
from typing import Any

import pandas as pd
import xarray as xr

import fieldfilter as ff
from fieldfilter.assimilation.scores.errors import score
from fieldfilter.waves.scenes.cortex import simulate_recording
from fieldfilter.waves.scenes.settings import Simulation

CANDIDATES = [  # c for A, nu and f; the first is the chirp's
    (200, 50, 3),
    (200, 0.3, 3),
    (2000, 3, 3),
    (2000, 0.3, 3),
    (2000, 0.03, 3),
    (2000, 0.3, 0.3),
    (2000, 0.3, 30),
    (20000, 0.3, 3),
    (20000, 3, 3),
    (20000, 0.3, 30),
]


def recordings() -> dict[str, xr.DataArray]:
    found = {}
    for seed, angle in (1, 60), (2, 0), (2, 90):
        movie = ff.prepare(simulate_recording(Simulation(duration=24, seed=seed)))
        found[f"simulated {seed}, {angle}"] = ff.project(movie, angle)
    folder = Path(os.getenv("FIELDFILTER_TEST_DATA", ""), "ketamine")
    if folder.is_dir():
        movie = ff.prepare(ff.load_recording(folder, frame_rate=25, pixel_size=0.05))
        found |= {f"ketamine, {angle}": ff.project(movie, angle) for angle in (0, 60)}
    return found


def trial(case: tuple[tuple[str, xr.DataArray], tuple[float, ...], int]) -> dict[str, Any]:
    (name, observed), constants, seed = case
    jitter = dict(zip(("A", "nu", "f"), constants, strict=True))
    run = ff.estimate(observed, "nested", seed=seed, jitter=jitter)
    return {"recording": name, "c": str(constants)} | score(run, observed.to_dataset())


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        table = pd.DataFrame(pool.map(trial, product(recordings().items(), CANDIDATES, range(3))))
    for column in "evidence", "rmse_through_gain":
        means = table.pivot_table(column, "c", "recording", sort=False)
        print(f"\n{column}, the mean of three seeds")
        print(means.assign(mean=means.mean(axis=1)).round(2).to_string())
