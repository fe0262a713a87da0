"""How well a field is fitted on a sheet, on twins that other code steps on a finer grid.

Usage: python benchmarks/sheet_accuracy.py {excitable,stages,noise} [SEEDS]
"""

import logging
import sys
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd
import twins
import xarray as xr
from models_accuracy import report, scored, timed
from scipy.ndimage import gaussian_filter
from users_models import PRIORS, excitable

import fieldfilter as ff
from fieldfilter.fits.comparison import stage_differences

SETTINGS: dict[str, Any] = {"model": excitable, "priors": PRIORS[excitable], "smooth": False}


def excitable_sheet(seed: int) -> Iterator[dict[str, Any]]:
    for case, electrodes in ("pixels", 0), ("50 electrodes", 50):
        twin = twins.excitable_sheet(seed, electrodes=electrodes)
        run, cost = timed(twin.observed, "ekf", **SETTINGS)
        hidden = np.sqrt(((run.a - twin.true_hidden)[25:] ** 2).mean()) / twin.true_hidden.std()
        yield (
            {"case": case, "bound": 15, "hidden, %": 100 * float(hidden)}
            | scored(run, twins.EXCITABLE)
            | cost
        )


def stages(seed: int) -> Iterator[dict[str, Any]]:
    """The second stage adapts by 2.6, and the first by 2."""
    observed = twins.excitable_sheet(seed, seconds=20, later_adaptation=2.6).observed
    tables = []
    for stage, bout in ("first", observed[:500]), ("second", observed[500:]):
        table = ff.summarise(ff.estimate(bout, "ekf", fit_frames=500, **SETTINGS))
        tables.append(
            table.assign(
                fit="", stage=stage, unit="", is_noise=~table.parameter.isin(twins.EXCITABLE)
            )
        )
    differences = stage_differences(pd.concat(tables)).set_index("parameter")
    clear = list(differences.index[differences.p_holm < 0.05])
    size = differences.difference.get("adaptation", np.nan)
    found = {
        "found": float("adaptation" in clear),
        "others found": float(len(set(clear) - {"adaptation"})),
    }
    yield {"case": "stages", "bound": 50, "worst, %": 100 * abs(size / 0.6 - 1), **found}


def noise(seed: int) -> Iterator[dict[str, Any]]:
    """Noise that is smooth in space, and whose power falls as 1 / f, under white noise."""
    rng = np.random.default_rng(seed)
    smooth = gaussian_filter(rng.standard_normal((1400, 40, 44)), (0, 2.5, 2.5))[:, 10:-10, 10:-10]
    slope = np.fft.rfftfreq(len(smooth)).clip(1e-3)[:, None, None] ** -0.5
    pink = np.fft.irfft(slope * np.fft.rfft(smooth, axis=0), axis=0)[:700]
    values = pink / pink.std() + rng.normal(0, 0.3, pink.shape)
    steps = {"time": 0.02, "y": 0.3, "x": 0.3}
    movie = xr.DataArray(
        values,
        {
            axis: step * np.arange(size)
            for (axis, step), size in zip(steps.items(), values.shape, strict=True)
        },
    )
    run, cost = timed(movie, "ekf", model="adapting", smooth=False)
    row = ff.summarise(run).set_index("parameter").loc["excitation"]
    yield {
        "case": "1/f noise",
        "claimed": float(row.low > 0),
        "excitation": row.estimate,
        "low": row.low,
    } | cost


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    case = {"excitable": excitable_sheet, "stages": stages, "noise": noise}[sys.argv[1]]
    rows = []
    for seed in range(int(sys.argv[2]) if sys.argv[2:] else 10):
        for row in case(200 + seed):  # the fit was developed on seeds below 200
            print(seed, row, flush=True)
            rows.append(row)
    report(rows)
