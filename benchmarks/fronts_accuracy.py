"""`find_fronts` on simulated sleep, beside the usual analysis.

Usage: python benchmarks/fronts_accuracy.py [errors] [noise] [FIRST_SEED]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
import warnings
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xarray as xr
from usual_fronts import usual_analysis

import fieldfilter as ff
from fieldfilter.waves.scenes.references import against
from fieldfilter.waves.scenes.scenes import Scene, simulate_scene
from fieldfilter.waves.scenes.single_waves import SHEET, Train, simulate_train

FIRST_SEED = next((int(word) for word in sys.argv[1:] if word.isdigit()), 300)
SEEDS = range(FIRST_SEED, FIRST_SEED + int(os.getenv("SEEDS", 10)))
SAME_WAVE = 0.3  # s
MINUTE = replace(SHEET, duration=60)
ELECTRODES = replace(MINUTE, electrodes=60)
CROWDED = Train("calcium", least_interval=0.25, mean_interval=1)
TWICE_THE_NOISE = replace(MINUTE, smooth_noise=0.4, white_noise=0.6)


class Case(NamedTuple):
    train: Train = Train()
    scene: Scene = MINUTE
    stretch: float = 1  # of time and of space alike, so that speeds stay the same
    reference: str | None = None
    flicker: float = 0  # times the waves' height


CASES = {
    "troughs": Case(),
    "peaks, at 40 mm/s": Case(Train(height=-1, speed=40)),
    "calcium": Case(Train("calcium")),
    "up states, 30 times as long": Case(Train("up state"), stretch=30),
    "60 electrodes": Case(scene=ELECTRODES),
    **{
        f"60 electrodes, {name} reference": Case(scene=ELECTRODES, reference=name)
        for name in ("average", "corner", "noisy")
    },
    **{
        f"{count} electrodes at 32 mm/s, {name} reference": Case(
            Train(speed=32), replace(MINUTE, electrodes=count), reference=name
        )
        for count, name in [(430, "silent"), (430, "average"), (60, "silent")]
    },
    "150 electrodes, calcium from other origins": Case(
        Train("calcium", speed=18, origins=((1, -1), (-2, 3))), replace(MINUTE, electrodes=150)
    ),
    "25 electrodes, up states at 15 mm/s": Case(
        Train("up state", speed=15, origins=((0, 0), (3, 3))), replace(MINUTE, electrodes=25)
    ),
    "twice the noise": Case(scene=TWICE_THE_NOISE),
    "two speeds": Case(Train(speed=18, speed_on_the_right=36)),
    "from outside": Case(Train(origins=((-8, 2), (3, 9), (20, -20)))),
    "within 4 mm of the origin": Case(Train(reach=4)),
    "10 % of frames missing": Case(scene=replace(MINUTE, missing=0.1)),
    "up states without a pause": Case(Train("up state", least_interval=0.45, mean_interval=0.95)),
    "calcium, as little as 0.25 s apart": Case(CROWDED),
    "the same on 25 electrodes": Case(CROWDED, replace(MINUTE, electrodes=25)),
    "under a flicker of three times their height": Case(flicker=3),
    "one or two waves in 4 s": Case(Train(mean_interval=1.4), replace(SHEET, duration=4)),
}
NOISES = {
    "1/f, pixels": MINUTE,
    "1/f, 60 electrodes": replace(SHEET, electrodes=60),
    "1/f, 4 s": replace(SHEET, duration=4),
    "1/f^2, very smooth": replace(MINUTE, exponent=2, smoothness=6, white_noise=0.02),
    "1/f, one mode, 20 s": replace(SHEET, duration=20, smoothness=20, white_noise=0.02),
}


def stretched(recording: xr.DataArray, factor: float) -> xr.DataArray:
    return recording.assign_coords({name: factor * recording[name] for name in ("time", "x", "y")})


def flicker(recording: xr.DataArray, seed: int) -> xr.DataArray:
    """Its map is uneven, and its frequency lies between 0.5 and 8 Hz."""
    rng = np.random.default_rng(seed)
    gain = recording[0].copy(data=rng.uniform(0.5, 1.5, recording.shape[1:])).drop_vars("time")
    return gain * np.cos(2 * np.pi * 2 ** rng.uniform(-1, 3) * recording.time)


def percent_off(values: Any, truth: Any) -> float:
    """The median error. A missing value counts as the worst."""
    return 100 * float(np.median(np.nan_to_num(np.abs(values / truth - 1), nan=np.inf)))


def compared(case: Case, seed: int) -> dict[str, float]:
    recording, truth = simulate_train(case.train, case.scene, seed)
    if case.reference:
        recording = against(recording, case.reference)
    if case.flicker:
        recording += case.flicker * flicker(recording, seed)
    fronts = ff.find_fronts(stretched(recording, case.stretch))
    if not truth.time.size or not fronts.time.size:
        return {"found %": 0} if truth.time.size else {}
    lags = fronts.time.values / case.stretch - truth.time.values[:, None]
    is_found = np.abs(lags).min(axis=1) < SAME_WAVE
    own = fronts.isel(front=np.abs(lags).argmin(axis=1)[is_found])
    row = {"found %": 100 * is_found.mean()}
    row["false %"] = 100 * (1 - np.unique(own.front).size / fronts.time.size)

    truth = truth.isel(front=is_found)
    true_speed = truth.local_speed.where(truth.arrival.notnull()).median("site").values
    true_origin = np.column_stack([truth.origin_x, truth.origin_y])
    origin = np.column_stack([own.origin_x, own.origin_y]) / case.stretch
    misses = np.nan_to_num(np.linalg.norm(origin - true_origin, axis=1), nan=np.inf)
    sign = case.train.height * (-1 if case.train.waveform == "trough" else 1)
    usual = usual_analysis(recording, truth.arrival.values, sign)
    usual_speed = np.nanmedian(usual.local_speed, axis=1)
    is_reached = truth.arrival.notnull().any("front").values
    true_map = truth.local_speed.values[is_reached]
    is_held = (abs(own.speed - true_speed) < 2 * own.speed_sd).values
    stage = ff.summarise(fronts).iloc[0]
    return row | {
        "has rate %": 100.0 * np.isfinite(stage.rate),
        "rate %": 100 * abs(stage.rate * stage.seconds / 60 / is_found.size - 1),
        "median speed %": 100 * abs(np.nanmedian(own.speed / true_speed) - 1),
        "usual": 100 * abs(np.median(usual_speed / true_speed) - 1),
        "a wave's %": percent_off(own.speed.values, true_speed),
        "usual's": percent_off(usual_speed, true_speed),
        "has speed %": 100 * float(own.speed.notnull().mean()),
        "in 2 sd %": 100 * is_held.sum() / max(1, int(own.speed.count())),
        "stage holds %": 100.0 * (stage.speed_low <= np.median(true_speed) <= stage.speed_high),
        "map %": percent_off(fronts.local_speed.values.ravel()[is_reached], true_map),
        "usual map": percent_off(np.nanmedian(usual.local_speed, axis=0)[is_reached], true_map),
        "has origin %": 100 * np.isfinite(misses).mean(),
        "origin mm": np.median(misses),
        "usual mm": np.median(np.linalg.norm(usual.origin - true_origin, axis=1)),
    }


def errors() -> None:
    chosen = {name: case for name, case in CASES.items() if os.getenv("CASE", "") in name}
    rows = [
        {"case": name} | compared(case, seed) for name, case in chosen.items() for seed in SEEDS
    ]
    print(pd.DataFrame(rows).groupby("case", sort=False).mean().round(2).to_string())


def noise() -> None:
    for name, scene in NOISES.items():
        seeds = range(FIRST_SEED, FIRST_SEED + 2 * len(SEEDS))
        found = [ff.find_fronts(simulate_scene(scene, seed).recording) for seed in seeds]
        print(f"{name}: a wave in {sum(one.time.size > 0 for one in found)} of {len(found)}")


if __name__ == "__main__":
    warnings.filterwarnings("ignore", "All-NaN")  # sites that no wave reaches
    parts = {part.__name__: part for part in (errors, noise)}
    for name in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[name]()
