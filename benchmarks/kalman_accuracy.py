"""The Kalman filter's errors and bands on the paper's simulated chirp, over 20 noise seeds."""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import numpy as np
import pandas as pd

import fieldfilter as ff

if __name__ == "__main__":
    twin, rows = ff.simulate_chirp(), []
    for seed in range(20):
        noise = np.random.default_rng(seed).normal(0, twin.noise, twin.observed.shape)
        run = ff.estimate(twin.true_state + noise, "kalman").sel(time=slice(10, None))
        for name in "A", "nu", "f", "state":
            for estimate in name, f"{name}_smoothed":
                error, sd = abs(run[estimate] - twin[f"true_{name}"]), run[f"{estimate}_sd"]
                rms = float((error**2).mean() ** 0.5)
                coverage, width = float((error <= 2 * sd).mean()), float(sd.mean()) / rms
                rows.append((estimate, rms, float(error.median()), coverage, width))
    table = pd.DataFrame(rows, columns=["estimate", "RMS", "median error", "coverage", "sigma/RMS"])
    print("The worst of 20 seeds, after the first 10 s")
    worst = dict.fromkeys(table.columns[1:], "max") | {"coverage": "min"}
    print(table.groupby("estimate").agg(worst).round(4).to_string())
