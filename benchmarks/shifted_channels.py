"""Single waves in real electrode recordings, once each channel is shifted by a random time.

Usage: FIELDFILTER_TEST_DATA=FOLDER python benchmarks/shifted_channels.py [TRIES]
"""

import logging
import os
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from scipy.io import loadmat

import fieldfilter as ff
from fieldfilter.recordings.montage import standard_positions

DATA = Path(os.environ["FIELDFILTER_TEST_DATA"])
PLACED: dict[str, Any] = {"axes": "tr", "positions": "positions"}
STANDARD: dict[str, Any] = {"positions": "standard"}
FILES: dict[str, tuple[dict[str, Any], dict[str, Any]]] = {
    "arrays/eeg_rest.edf": (STANDARD, {"decimate": 5}),
    "sleep/awake_blinks.edf": (STANDARD, {}),
    "fronts/propofol_eeg.npz": (PLACED, {"signal": "microvolt"}),
    "arrays/utah_seizure.mat": (
        {"axes": "tr", "positions": "position"},
        {"signal": "microvolt", "decimate": 5},
    ),
    "arrays/retina_rates.npz": (PLACED, {"signal": "relative", "decimate": 4}),
    "fronts/retina_sparse.npz": (PLACED, {"signal": "relative"}),
    "fronts/heart_cells.npz": (PLACED, {"signal": "microvolt"}),
}


def recordings() -> Iterator[tuple[str, xr.DataArray, dict[str, Any]]]:
    names = ["Fp1", "Cz", "O1"]
    x, y = standard_positions(names).T
    coords = {"time": np.arange(6000) / 200, "site": names, "x": ("site", x), "y": ("site", y)}
    values = loadmat(DATA / "sleep/mcsleep_n2.mat")["Y"].T
    yield "mcsleep_n2.mat", xr.DataArray(values, coords, ("time", "site")), {"signal": "microvolt"}
    for name, (loading, preparing) in FILES.items():
        yield name, ff.load_recording(DATA / name, **loading).load(), preparing


def waves_once_shifted(recording: xr.DataArray, preparing: dict[str, Any], seed: int) -> int:
    rng = np.random.default_rng(seed)
    traces = [np.roll(trace, rng.integers(trace.size)) for trace in recording.values.T]
    shifted = ff.prepare(recording.copy(data=np.transpose(traces)), **preparing)
    return ff.find_fronts(shifted).sizes["front"]


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    seeds = range(100, 100 + (int(sys.argv[1]) if sys.argv[1:] else 20))
    for name, recording, preparing in recordings():
        counts = [waves_once_shifted(recording, preparing, seed) for seed in seeds]
        print(
            f"{name}: none in {counts.count(0)} of {len(counts)}, at most {max(counts)}", flush=True
        )
