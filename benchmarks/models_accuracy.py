"""How well models are fitted along a line, on twins that other code steps on a finer grid.

Usage: python benchmarks/models_accuracy.py {constants,chirp,rivals,users} [SEEDS]
"""

import logging
import sys
import time
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import pandas as pd
import twins
import users_models
import xarray as xr

import fieldfilter as ff

CONSTANTS = {"tau": (0.01, 0.1), "excitation": (2, 20), "inhibition": (1, 15), "slope": (1, 12)}
CONSTANTS |= {"excitation_length": (0.2, 1), "inhibition_length": (0.6, 2.5)}
CONSTANTS |= {"threshold": (-0.5, 1.5), "A": (0, 10)}
FILTERS: dict[str, dict[str, Any]] = {
    "ekf": {"drift": ["f"], "smooth": False},
    "enkf": {"drift": ["f"], "members": 100},
    "nested": {"parameter_particles": 64, "state_particles": 8, "process_noise": 0.1},
}
USERS: list[tuple[Any, Any, dict[str, float]]] = [
    (users_models.two_waves, twins.two_waves, twins.TWO_WAVES),
    (users_models.local_pulse, twins.local_pulse, twins.PULSE),
    (users_models.two_populations, twins.two_populations, twins.POPULATIONS),
]


def scored(run: xr.Dataset, truth: Mapping[str, float]) -> dict[str, Any]:
    """The largest error, and the share of the intervals that hold their truth."""
    table = ff.summarise(run).set_index("parameter").loc[list(truth)]
    true = pd.Series(truth)
    errors = 100 * (table.estimate / true - 1).abs()
    holds = (table.low <= true) & (true <= table.high)
    return {"worst, %": errors.max(), "held, %": 100 * holds.mean(), "worst": errors.idxmax()}


def timed(
    observed: xr.DataArray, method: str, **settings: Any
) -> tuple[xr.Dataset, dict[str, float]]:
    start = time.process_time()
    run = ff.estimate(observed, method, **settings)
    return run, {"core-seconds": time.process_time() - start}


def constants(seed: int) -> Iterator[dict[str, Any]]:
    twin = twins.papers_field(seed, seconds=10)
    run, cost = timed(
        twin.observed, "ekf", priors=CONSTANTS, nu=0.1, f=0.5, fit_frames=1000, smooth=False
    )
    state = {"state, mV": float((run.state - twin.true_state)[100:].std())}
    yield {"case": "ekf", "bound": 8} | scored(run, twins.PAPERS) | state | cost


def chirp(
    seed: int, methods: tuple[str, ...] = ("ekf",), seconds: float = 40
) -> Iterator[dict[str, Any]]:
    twin = twins.papers_field(seed, seconds, chirp_rate=-0.005)
    unknown = ["tau", "threshold", "excitation_length", "A"]
    priors = {name: CONSTANTS[name] for name in unknown} | {"nu": (0, 1), "f": (0, 1)}
    truth = {name: twins.PAPERS[name] for name in unknown} | {"nu": 0.1}
    for method in methods:
        run, cost = timed(twin.observed, method, priors=priors, seed=seed, **FILTERS[method])
        error = float(np.sqrt(((run.f - twin.true_f)[200:] ** 2).mean()))
        yield {"case": method, "bound": 3} | scored(run, truth) | {"f, Hz": error} | cost


def rivals(seed: int) -> Iterator[dict[str, Any]]:
    return chirp(seed, ("enkf", "nested"), seconds=20)


def users(seed: int) -> Iterator[dict[str, Any]]:
    """The three take turns to be the truth that is to be picked."""
    for index, (model, simulate, truth) in enumerate(USERS):
        twin = simulate(seed)
        run, cost = timed(
            twin.observed, "ekf", model=model, priors=users_models.PRIORS[model], smooth=False
        )
        row = {"case": model.__name__, "bound": 10} | scored(run, truth) | cost
        if "v" in run:
            row["hidden, %"] = float(
                100 * (run.v - twin.true_hidden)[50:].std() / twin.true_hidden.std()
            )
        if index == seed % len(USERS):
            others = [
                ff.estimate(
                    twin.observed,
                    "ekf",
                    model=other,
                    priors=users_models.PRIORS[other],
                    smooth=False,
                )
                for other, _, _ in USERS
                if other is not model
            ]
            held_out = [float(one.log_evidence[run.fit_frames :].sum()) for one in [run, *others]]
            row["lead, nats"] = held_out[0] - max(held_out[1:])
        yield row


def report(rows: list[dict[str, Any]]) -> None:
    for case, own in pd.DataFrame(rows).groupby("case", sort=False):
        print(f"\n{case}")
        if "bound" in own:
            print(
                f"{(own['worst, %'] < own.bound).sum()} of {len(own)} seeds are within the bound."
            )
        numbers = own.select_dtypes(float).dropna(axis=1, how="all")
        print(numbers.agg(["count", "min", "median", "mean", "max"]).round(4).to_string())


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    cases: dict[str, Any] = {
        "constants": constants,
        "chirp": chirp,
        "rivals": rivals,
        "users": users,
    }
    rows = []
    for seed in range(int(sys.argv[2]) if sys.argv[2:] else 20):
        for row in cases[sys.argv[1]](200 + seed):  # the fit was developed on seeds below 200
            print(seed, row, flush=True)
            rows.append(row)
    report(rows)
