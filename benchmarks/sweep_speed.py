"""A sweep of 10 points with 20 repeats of a small `ekf` fit, against the same fits in one loop."""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

MODEL = "def leak(cortex, tau=0.1):\n    return lambda t, u: (-u / tau,)\n"
NOISE = [round(0.05 + 0.02 * index, 2) for index in range(10)]
CONFIG = f"""
methods: [ekf]
model: {{ use: "mine.py:leak" }}
synthetic: {{ duration: 6, nodes: 20, priors: {{ tau: [0.01, 1] }}, ekf: {{ modes: 12 }} }}
sweeps:
  small: {{ base: synthetic, repeats: 20, grid: {{ noise: {NOISE} }} }}
"""
LOOP = f"""
import numpy as np, xarray as xr, fieldfilter as ff
from mine import leak

coords = {{"time": 0.01 * np.arange(1, 601), "r": np.linspace(0, 10, 20)}}
like = xr.DataArray(np.zeros((600, 20)), coords)
for noise in {NOISE}:
    for seed in range(20):
        twin = ff.simulate(leak, like, seed=seed, observation_noise=noise)
        ff.estimate(twin.observed, "ekf", model=leak, priors={{"tau": (0.01, 1)}}, modes=12)
"""


def core_seconds(command: list[str], folder: str) -> float:
    before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
    subprocess.run(command, cwd=folder, check=True, capture_output=True)
    return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "mine.py").write_text(MODEL)
        Path(folder, "my.yaml").write_text(CONFIG)
        sweep = ["fieldfilter", "run", "small", "--configfile", "my.yaml", "--cores", "1"]
        started = time.perf_counter()
        core_seconds([*sweep, "--dry-run"], folder)
        print(f"The dry run takes {time.perf_counter() - started:.1f} s.", flush=True)
        of_the_sweep = core_seconds(sweep, folder)
        of_the_loop = core_seconds([sys.executable, "-c", LOOP], folder)
    print(f"{of_the_sweep:.0f} core-seconds, {of_the_sweep / of_the_loop:.2f} times the loop's.")
