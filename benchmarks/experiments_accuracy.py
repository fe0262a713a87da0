"""How well `ekf` fits inputs, trials, sensors, connections and maps, and what those cost.

Usage: python benchmarks/experiments_accuracy.py [SEEDS [CASE ...]]
"""

import logging
import sys
import time
from functools import partial
from typing import Any

import experiment_twins as twins
import jax
import numpy as np
import pandas as pd
import xarray as xr

import fieldfilter as ff

NAMES = ["recorded_input", "trials", "observation_function", "conduction", "directed_connections"]
CASES = {name: getattr(twins, name) for name in [*NAMES, "hidden_node", "parameter_map"]}
CASES["uniform_map"] = partial(twins.parameter_map, depth=0)


def fit(case: twins.Experiment, **changes: Any) -> tuple[xr.Dataset, float]:
    started = time.process_time()
    run = ff.estimate(case.data.observed, "ekf", model=case.model, **case.settings | changes)
    return run, time.process_time() - started


def scored(case: twins.Experiment) -> dict[str, float]:
    """A parameter without an estimate counts as a full error."""
    run, seconds = fit(case)
    table, truth = (
        ff.summarise(run).set_index("parameter").loc[list(case.truth)],
        pd.Series(case.truth),
    )
    row = {"worst, %": 100 * (table.estimate / truth - 1).abs().fillna(1).max()}
    row |= {"held, %": 100 * truth.between(table.low, table.high).mean(), "core-seconds": seconds}
    if case.hidden:
        row["correlation"] = float(xr.corr(run[f"{case.hidden}_smoothed"], case.data[case.hidden]))
    if "threshold_map" in run:
        error = run.threshold_map - case.data.threshold_map
        row["map's error"] = float(np.sqrt((error**2).mean()))
        row["band holds, %"] = 100 * float((abs(error) < 2 * run.threshold_map_sd).mean())
        row["flat, %"] = 100.0 * bool(run.threshold_map.std() < 1e-9)
    return row


def costs() -> None:
    """Each fit starts with nothing compiled, but the one of more trials."""
    seconds = {}
    for name, maps in ("uniform", []), ("map", ["threshold"]):
        jax.clear_caches()
        seconds[name] = fit(twins.parameter_map(0), maps=maps)[1]
    print(f"A map takes {seconds['map'] / seconds['uniform']:.1f} times as long.")
    few, many = twins.trials(0, 8), twins.trials(0, 80)
    first, again, larger = (fit(case)[1] for case in (few, few, many))
    print(f"8 trials take {first:.1f} s, and {again:.1f} s again. 80 then take {larger:.1f} s.")


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    seeds = int(sys.argv[1]) if sys.argv[1:] else 10
    for name in sys.argv[2:] or [*CASES, "costs"]:
        if name == "costs":
            costs()
            continue
        count = seeds * (2 if name == "uniform_map" else 1)
        rows = pd.DataFrame([scored(CASES[name](200 + seed)) for seed in range(count)])
        print(name, rows.agg(["median", "mean", "max", "min"]).round(3), sep="\n", flush=True)
