"""Time the Kalman filter, fit and smoother included, against one run of the nested filter.

One core, on simulated data. On the paper's chirp the nested filter has N = M = 500; its cost is
linear in the frames, so it runs on the first tenth. On 30 s of a recording it has 250 x 250.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import time
from typing import Any

import numpy as np

import fieldfilter as ff
from fieldfilter.estimation import warm_up
from fieldfilter.waves.scenes.recording import simulate_recording
from fieldfilter.waves.scenes.settings import Simulation

PRIORS = {"A": (0, 10), "nu": (0, 1), "f": (0, 1)}
NESTED = {"parameter_particles": 500, "state_particles": 500, "process_noise": 0.1}


def seconds(*arguments: Any, **settings: Any) -> float:
    start = time.process_time()
    ff.estimate(*arguments, **settings)
    return time.process_time() - start


if __name__ == "__main__":
    warm_up("nested")
    warm_up("kalman")
    chirp = ff.simulate_chirp().observed
    nested = 10 * seconds(chirp[:1000], "nested", priors=PRIORS, **NESTED)
    print(f"chirp: {nested / seconds(chirp, 'kalman', priors=PRIORS):.1f} times as fast")
    movie = ff.prepare(simulate_recording(Simulation(duration=30)))
    for angle in 0, 60, 90, 150:
        observed = ff.project(movie, angle)
        ratios = [seconds(observed, "nested") / seconds(observed, "kalman") for _ in range(2)]
        print(f"recording at {angle} degrees: {np.mean(ratios):.1f} times as fast")
