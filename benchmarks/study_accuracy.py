"""How often a study claims a difference, on simulated mice that go through `find_waves`.

Each study has two groups of five mice, and each mouse two stages. Mice differ in frequency, speed
and direction, and a mouse's stages differ a little by chance.

Usage: python benchmarks/study_accuracy.py [small_studies] [simulated_mice]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from itertools import product

import numpy as np
import pandas as pd

import fieldfilter as ff
from fieldfilter.study.contrasts import contrast_table
from fieldfilter.study.pooling import pooled_table, side_by_side
from fieldfilter.waves.rhythms.tables import stage_table
from fieldfilter.waves.scenes.scenes import Scene, Source, simulate_scene

STAGES = pd.DataFrame({"start": [0, 20], "stop": [20, 40], "stage": ["SWS", "REM"]})
MICE = 5


def mouse(rng: np.random.Generator, faster: float, turned_in_rem: float) -> pd.DataFrame:
    f, speed, direction = rng.normal(1.5, 0.1), faster * rng.normal(20, 2), rng.normal(75, 15)
    sources = tuple(
        Source(f, 0.7, speed * rng.normal(1, 0.05), rng.normal(direction + turn, 5), during=during)
        for turn, during in [(0, (0, 20)), (turned_in_rem, (20, 40))]
    )
    scene = Scene(sources, duration=40, rate=20, electrodes=40)
    waves = ff.find_waves(simulate_scene(scene, int(rng.integers(2**31))).recording)
    return stage_table(waves, STAGES)


def study(seed: int, faster: float = 1, turned_in_rem: float = 0) -> pd.DataFrame:
    rng = np.random.default_rng(seed)
    tables, members = [], []
    for group, factor in ("control", 1), ("treated", faster):
        for number in range(MICE):
            tables.append(mouse(rng, factor, turned_in_rem))
            members.append(
                {"id": f"{group}{number}", "subject": f"{group}{number}", "group": group}
            )
    return contrast_table(side_by_side(tables, members)).dropna(subset="p").assign(study=seed)


def drawn_study(rng: np.random.Generator, size: int, scatter: float) -> pd.DataFrame:
    """Two groups and two stages that do not differ. Directions have this `scatter`, in degrees."""
    names = [(group, f"{group}{number}") for group in "ab" for number in range(size)]
    rows = [(*name, stage) for name in names for stage in STAGES.stage]
    table = pd.DataFrame(rows, columns=["group", "subject", "stage"])
    drawn = {name: rng.lognormal(0, 0.2, len(table)) for name in ("f", "A", "speed")}
    table = table.assign(**drawn, direction=rng.normal(75, scatter, len(table)) % 360)
    table["amplitude"] = table.A
    return table.assign(rhythm=0, centre_frequency=1, p_direction=0, concentration=1, unit="mV")


def small_studies() -> None:
    """The share of claims at the 5 % level in 200 studies of each size, from drawn tables."""
    rows = []
    for size, scatter in product(range(3, 9), (15, 60, 1e4)):
        rng = np.random.default_rng(size)
        tables = [drawn_study(rng, size, scatter) for _ in range(200)]
        contrasts = pd.concat(map(contrast_table, tables))
        is_claimed = (contrasts.p < 0.05).groupby([contrasts.between, contrasts.measure]).mean()
        row = {"subjects": size, "scatter": scatter}
        row["pooled direction"] = pd.concat(map(pooled_table, tables)).direction.notna().mean()
        for between, measure in product(("stage", "group"), ("speed", "direction")):
            row[f"{between}s: {measure}"] = is_claimed[between, measure]
        rows.append(row)
    print(pd.DataFrame(rows).round(3).to_string(index=False), flush=True)


def simulated_mice() -> None:
    absent = pd.concat(study(seed) for seed in range(100))
    claimed = (absent.p < 0.05).groupby([absent.between, absent.measure]).mean()
    print(f"No difference: p < 0.05 in {(absent.p < 0.05).mean():.1%} of {len(absent)} tests")
    print(claimed.round(3).to_string())
    with_a_claim = (absent.groupby("study").p_holm.min() < 0.05).mean()
    print(f"Holm's p is below 0.05 in {with_a_claim:.0%} of 100 studies")

    planted = pd.concat(study(seed, faster=1.5, turned_in_rem=30) for seed in range(100, 120))
    for name, query in {
        "A group 1.5 times as fast": "between == 'group' and measure == 'speed'",
        "A turn of 30 degrees in REM": "between == 'stage' and measure == 'direction'",
    }.items():
        found = planted.query(query).groupby("study").p_holm.min() < 0.05
        print(f"{name}: found in {found.sum()} of 20 studies")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (small_studies, simulated_mice)}
    for name in sys.argv[1:] or parts:
        parts[name]()
