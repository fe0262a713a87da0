"""Time the nested filter's compiled kernel against NumPy and cuthbert, at the paper's two sizes.

Usage: pip install cuthbert==0.1.1, and then python benchmarks/nested_speed.py

Every contender runs the whole of Algorithm 2 from the same locked-on state, over the same frames.
They take turns, and the ratios are medians over the turns.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = os.environ["PJRT_NPROC"] = "1"

import time

import numba
import numpy as np
import pandas as pd
from cuthbert_filter import CuthbertEnsembles
from numpy_filters import blocked_float32, plain_float64

import fieldfilter as ff
from fieldfilter.paper.field import Constants
from fieldfilter.paper.nested.algorithm import initialise, nested_step
from fieldfilter.paper.nested.kernel import CompiledEnsembles
from fieldfilter.paper.nested.settings import Options
from fieldfilter.paper.problem import Priors, Problem
from fieldfilter.paper.taper import tukey

WARM_UP, TURNS, FRAMES_PER_TURN = 400, 9, 3


def compare(problem: Problem, options: Options) -> pd.DataFrame:
    rng = np.random.default_rng(0)
    outer, warm = initialise(problem, options, rng)
    assert isinstance(warm, CompiledEnsembles)
    for frame in range(WARM_UP):
        outer, _ = nested_step(outer, warm, frame, problem, options, rng)
    particles = warm.particles()
    contenders = {
        "plain NumPy, float64": (plain_float64, 1),
        "blocked NumPy, float32": (blocked_float32, 1),
        "cuthbert, float32": (CuthbertEnsembles, 1),
        "compiled": (CompiledEnsembles, 1),
        "compiled, 2 threads": (CompiledEnsembles, 2),
    }
    states = {
        name: (outer, layer(problem, options, particles), np.random.default_rng(2))  # type: ignore[operator]
        for name, (layer, _) in contenders.items()
    }
    rows = []
    for turn in range(TURNS):
        for name, (_, threads) in contenders.items():
            numba.set_num_threads(threads)
            outer, inner, rng = states[name]
            first, start = WARM_UP + turn * FRAMES_PER_TURN, time.perf_counter()
            for frame in range(first, first + FRAMES_PER_TURN):
                outer, posterior = nested_step(outer, inner, frame, problem, options, rng)
            cost = (time.perf_counter() - start) * 1e9 / FRAMES_PER_TURN / particles.size
            rows.append((name, turn, cost, posterior.log_evidence / problem.gain.size))
            states[name] = outer, inner, rng
    table = pd.DataFrame(rows, columns=["name", "turn", "ns", "evidence"])
    costs = table.pivot(index="turn", columns="name", values="ns")
    return pd.DataFrame(
        {
            "ns per update": costs.median(),
            "speed against blocked": costs.rdiv(costs["blocked NumPy, float32"], axis=0).median(),
            "evidence per observation": table.groupby("name").evidence.mean(),
        }
    ).loc[list(contenders)]


def paper_sizes() -> dict[str, tuple[Problem, Options]]:
    chirp = ff.simulate_chirp(duration=5).observed
    priors = Priors(A=(0, 10), nu=(0, 1), f=(0, 1))
    taper = tukey(54, 0.5)
    wide = ff.simulate_chirp(duration=10, nodes=54, length=15.9, time_step=0.02, A=5).observed
    return {
        "500 x 500 x 30": (
            Problem.pose(chirp, Constants(), np.ones(30), priors),
            Options(parameter_particles=500, state_particles=500, process_noise=0.1),
        ),
        "250 x 250 x 54": (Problem.pose(wide * taper, Constants(), taper, Priors()), Options()),
    }


if __name__ == "__main__":
    for size, (problem, options) in paper_sizes().items():
        print(f"\n{size}, simulated data\n{compare(problem, options).round(2).to_string()}")
