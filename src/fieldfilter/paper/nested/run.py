"""Run the nested filter over a recording, and record what it finds."""

import json
from typing import Any

import numpy as np
import xarray as xr

from fieldfilter.base.checkpoint import Checkpoint
from fieldfilter.base.progress import progress
from fieldfilter.base.storage import about
from fieldfilter.paper.nested.algorithm import (
    Outer,
    Posterior,
    initialise,
    nested_step,
)
from fieldfilter.paper.nested.settings import Options
from fieldfilter.paper.problem import Problem, estimates, forecasts


def _empty_record(frames: int, nodes: int) -> dict[str, np.ndarray]:
    fields = ("state", "state_sd", "forecast", "forecast_sd")
    return (
        {name: np.zeros((frames, nodes), np.float32) for name in fields}
        | {name: np.zeros((frames, 3)) for name in ("wave", "wave_sd")}
        | {name: np.zeros(frames) for name in ("log_evidence", "effective_size")}
        | {"resampled": np.zeros(frames, np.int8)}
    )


def run(problem: Problem, options: Options, seed: int, checkpoint: Checkpoint) -> xr.Dataset:
    frames = problem.time.size
    rng = np.random.default_rng(seed)
    outer, inner = initialise(problem, options, rng)
    record = _empty_record(*problem.y.shape)
    done = 0
    saved = checkpoint.load()
    if saved:
        done = int(saved["done"])
        record = {name: saved[name] for name in record}
        rng.bit_generator.state = json.loads(str(saved["rng"]))
        outer = Outer(**{name: saved[f"outer_{name}"] for name in Outer._fields})
        for name, array in inner.arrays._asdict().items():
            array[...] = saved[f"inner_{name}"]

    def state() -> dict[str, Any]:
        return (
            {"done": frame + 1, "rng": json.dumps(rng.bit_generator.state), **record}
            | {f"outer_{name}": array for name, array in outer._asdict().items()}
            | {f"inner_{name}": array for name, array in inner.arrays._asdict().items()}
        )

    with progress(f"nested filter, seed {seed}", frames, done) as bar:
        for frame in range(done, frames):
            outer, posterior = nested_step(outer, inner, frame, problem, options, rng)
            for name, value in zip(Posterior._fields, posterior, strict=True):
                record[name][frame] = value
            checkpoint.save_if_due(state)
            bar.update()

    result = estimates(record["state"], record["state_sd"], record["wave"], record["wave_sd"])
    result.update(forecasts(record["forecast"], record["forecast_sd"], record["log_evidence"]))
    result.attrs["caveat"] = "This filter's f sets the wave's phase, f t: it is no real frequency."
    return result.assign(
        effective_size=("time", record["effective_size"], about("effective parameter particles")),
        resampled=("time", record["resampled"], about("1 where the outer filter resampled")),
    )
