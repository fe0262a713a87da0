"""Peak memory and time of long jobs, each in a fresh process, on simulated data.

Usage: python benchmarks/memory.py [name of a case ...]
"""

import multiprocessing
import os
import resource
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import h5py
import numpy as np

import fieldfilter as ff
from fieldfilter.base.frames import save_movie
from fieldfilter.base.storage import open_result


def filter_run(method: str, frames: int) -> Callable[[], object]:
    grid = {"nodes": 54, "length": 15.9, "time_step": 0.02, "truth_nodes": 107}
    observed = ff.simulate_chirp(duration=frames * 0.02, A=5, chirp_rate=0, **grid).observed
    ff.estimate(observed[:60], method)  # compile before the clock starts
    return partial(ff.estimate, observed, method)


def movie_run(shape: tuple[int, int, int]) -> Callable[[], object]:
    """Raw counts in an HDF5 file, taken through the steps of the rules `prepare` and `project`."""
    folder = tempfile.TemporaryDirectory()
    source, prepared = Path(folder.name, "movie.h5"), Path(folder.name, "prepared.nc")
    block = np.random.default_rng(0).integers(900, 1100, (1000, *shape[1:]), np.uint16)
    with h5py.File(source, "w") as file:
        movie = file.create_dataset("movie", shape, np.uint16)
        for start in range(0, shape[0], len(block)):
            movie[start : start + len(block)] = block

    def job() -> None:
        with folder:
            raw = ff.load_recording(source, axes="tyx", frame_rate=50, pixel_size=0.3)
            save_movie(ff.prepare(raw), prepared)
            with open_result(prepared) as data:
                ff.project(data.movie, 60)

    return job


CASES: dict[str, Callable[[], Callable[[], object]]] = {
    "nested-4500": partial(filter_run, "nested", 4_500),
    "nested-45000": partial(filter_run, "nested", 45_000),
    "kalman-45000": partial(filter_run, "kalman", 45_000),
    "movie-450000x30x53": partial(movie_run, (450_000, 30, 53)),
    "movie-45000x128x128": partial(movie_run, (45_000, 128, 128)),
}


def measure(name: str) -> None:
    job = CASES[name]()
    start = time.process_time()
    job()
    seconds = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e3 * 1.024  # Linux counts KiB
    print(f"{name:24} {seconds:7.1f} core-seconds {peak:7.0f} MB at the peak", flush=True)


if __name__ == "__main__":
    for case in sys.argv[1:] or CASES:
        process = multiprocessing.get_context("spawn").Process(target=measure, args=(case,))
        process.start()
        process.join()
