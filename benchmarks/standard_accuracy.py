"""How well `ekf` fits the field's standard models, with nothing said of their noise.

Usage: python benchmarks/standard_accuracy.py [SEEDS [CASE ...]]
"""

import logging
import sys
from typing import Any

import jax
import pandas as pd
import standard_models
import unseen_models
from dense_line import observe_twin
from models_accuracy import timed

import fieldfilter as ff

CASES = standard_models.CASES | unseen_models.CASES


def fitted(name: str, seed: int) -> dict[str, Any]:
    """A parameter without an estimate counts as a full error, and its interval as it stands."""
    case = CASES[name]
    observed = observe_twin(
        case.model, case.truth, case.noise, case.frame_step, case.frames, case.sensor_noise, seed
    )
    run, cost = timed(
        observed, "ekf", model=case.model, priors=case.priors, modes=case.modes, smooth=False
    )
    table, truth = (
        ff.summarise(run).set_index("parameter").loc[list(case.truth)],
        pd.Series(case.truth),
    )
    misses = pd.concat([table.low - truth, truth - table.high], axis=1).max(axis=1)
    return {
        "case": name,
        "filter": run.attrs["filter"],
        "worst, %": 100 * (table.estimate / truth - 1).abs().fillna(1).max(),
        "held, %": 100 * (misses <= 0).mean(),
        "error over width": ((table.estimate - truth).abs() / (table.high - table.low)).max(),
        "estimates": table.estimate.round(3).tolist(),
    } | cost


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    rows = []
    for name in sys.argv[2:] or standard_models.CASES:
        jax.clear_caches()  # so the first seed includes all compilation, and the others reuse it
        for seed in range(int(sys.argv[1]) if sys.argv[1:] else 10):
            rows.append(fitted(name, 200 + seed))  # the fit was developed on seeds below 200
            print(seed, rows[-1], flush=True)
    summary = {"worst, %": ["median", "max"], "held, %": "mean", "error over width": "max"}
    by_case = pd.DataFrame(rows).groupby("case", sort=False)
    print(by_case.agg(summary | {"core-seconds": ["first", "median"]}).round(1).to_string())
