"""Peak memory and time of long jobs, each in a fresh process, on simulated data.

Usage: python benchmarks/memory.py [name of a case ...]
"""

import multiprocessing
import os
import resource
import sys
import time
from collections.abc import Callable
from functools import partial

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import fieldfilter as ff


def filter_run(method: str, frames: int) -> Callable[[], object]:
    grid = {"nodes": 54, "length": 15.9, "time_step": 0.02, "truth_nodes": 107}
    observed = ff.simulate_chirp(duration=frames * 0.02, A=5, chirp_rate=0, **grid).observed
    ff.estimate(observed[:60], method)  # compile before the clock starts
    return partial(ff.estimate, observed, method)


CASES: dict[str, Callable[[], Callable[[], object]]] = {
    "nested-4500": partial(filter_run, "nested", 4_500),
    "nested-45000": partial(filter_run, "nested", 45_000),
    "kalman-45000": partial(filter_run, "kalman", 45_000),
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
