"""Time the Kalman filter against the compiled nested filter (N = M = 500) on the paper's chirp.

One core. The nested filter's cost is linear in the frames, so each turn runs it on the first tenth
and multiplies by ten.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["NUMBA_NUM_THREADS"] = "1"

import time
from typing import Any

import pandas as pd

import fieldfilter as ff
from fieldfilter.filters.kalman.settings import Levels

PRIORS = {"A": (0, 10), "nu": (0, 1), "f": (0, 1)}
NESTED = {"parameter_particles": 500, "state_particles": 500, "process_noise": 0.1}


def seconds(*arguments: Any, **settings: Any) -> float:
    start = time.process_time()
    ff.estimate(*arguments, priors=PRIORS, **settings)
    return time.process_time() - start


if __name__ == "__main__":
    observed = ff.simulate_chirp().observed
    seconds(observed[:5], "nested")
    fitted = ff.estimate(observed[:2000], "kalman", priors=PRIORS)
    levels = {name: fitted.attrs[name] for name in Levels._fields}
    turns = pd.DataFrame(
        {
            "nested": 10 * seconds(observed[:1000], "nested", **NESTED),
            "kalman, one pass": seconds(observed, "kalman", smooth=False, **levels),
            "kalman, smoothed": seconds(observed, "kalman", **levels),
            "kalman, fitted and smoothed": seconds(observed, "kalman"),
        }
        for _ in range(3)
    )
    speeds = turns.rdiv(turns.nested, axis=0).median()
    print(pd.DataFrame({"seconds": turns.median(), "speed against nested": speeds}).round(1))
