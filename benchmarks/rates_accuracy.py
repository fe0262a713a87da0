"""Whether a rate of single waves is right or withheld, where their heights vary.

Usage: python benchmarks/rates_accuracy.py [SEEDS]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from collections.abc import Callable
from dataclasses import replace
from itertools import product

import numpy as np
import pandas as pd

import fieldfilter as ff
from fieldfilter.waves.scenes.scenes import as_recording, noise, site_positions
from fieldfilter.waves.scenes.single_waves import (
    LASTS,
    SHEET,
    WAVEFORMS,
    Train,
    activity,
    draw_waves,
)

SCENE = replace(SHEET, duration=90)
HEIGHTS = 0.7, 1.5, 4  # the other benchmarks' waves have 1
Sizes = Callable[[np.random.Generator, int], np.ndarray]
SIZES: dict[str, Sizes] = {
    "lognormal, 0.15": lambda rng, count: rng.lognormal(0, 0.15, count),
    "lognormal, 0.4": lambda rng, count: rng.lognormal(0, 0.4, count),
    "lognormal, 0.8": lambda rng, count: rng.lognormal(0, 0.8, count),
    "gamma": lambda rng, count: rng.gamma(4, 1 / 4, count),
    "uniform": lambda rng, count: rng.uniform(0, 2, count),
    "two kinds": lambda rng, count: rng.choice([0.2, 1], count, p=[0.3, 0.7]),
}


def counted(sizes: Sizes, waveform: str, height: float, seed: int) -> dict[str, bool]:
    rng = np.random.default_rng([seed, round(10 * height), len(waveform)])
    train = Train(waveform)
    positions = site_positions(SCENE, rng)
    values = noise(SCENE, rng, positions)
    waves = draw_waves(train, positions, 0, SCENE.duration, rng)
    heights = height * sizes(rng, len(waves.height))
    waves = waves._replace(height=np.broadcast_to(heights[:, None], waves.height.shape))
    values += activity(train, waves, np.arange(len(values)) / SCENE.rate)
    row = ff.summarise(ff.find_fronts(as_recording(SCENE, values, positions))).iloc[0]
    is_off = abs(row.waves / heights.size - 1) > 0.15
    has_a_rate = np.isfinite(row.rate)
    amplitudes = heights * np.ptp(WAVEFORMS[waveform](np.linspace(*LASTS, 1000)))
    is_incomplete = row.waves < 0.85 * (amplitudes > row.surely_found_from).sum()
    return {
        "movies": True,
        "count is over 15 % off": is_off,
        "has a rate": has_a_rate,
        "rate is over 15 % off": has_a_rate and is_off,
        "even above surely_found_from": has_a_rate and is_incomplete,
    }


if __name__ == "__main__":
    seeds = range(700, 700 + (int(sys.argv[1]) if sys.argv[1:] else 5))
    rows = [
        {"sizes": name} | counted(SIZES[name], waveform, height, seed)
        for name, waveform, height, seed in product(SIZES, ["trough", "calcium"], HEIGHTS, seeds)
    ]
    print(pd.DataFrame(rows).groupby("sizes", sort=False).sum().to_string())
