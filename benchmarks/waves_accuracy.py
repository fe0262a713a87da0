"""Errors, bands, counts and patterns of `find_waves` on simulated scenes, beside the baseline.

Usage: python benchmarks/waves_accuracy.py [errors] [noise] [patterns] [test] [field] [FIRST_SEED]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from hilbert_baseline import EVERY, baseline

import fieldfilter as ff
from fieldfilter.simulation.scenes import THREE_RHYTHMS, Scene, Source, simulate_scene

FIRST_SEED = next((int(word) for word in sys.argv[1:] if word.isdigit()), 100)


def three(**changes: Any) -> tuple[Source, ...]:
    return tuple(replace(source, **changes) for source in THREE_RHYTHMS)


WAVES = {
    "steady, pixels": Scene(),
    "steady, 40 electrodes": Scene(electrodes=40),
    "steady wavelength": Scene(three(keeps="wavelength")),
    "new direction every 5 s": Scene(three(dwell=5)),
    "every 4 cycles": Scene(tuple(replace(one, dwell=4 / one.f) for one in THREE_RHYTHMS)),
    "turning, 3 degrees/s": Scene(three(turning=3)),
    "10 % of frames missing": Scene(missing=0.1),
}
NOISES = {
    "1/f, pixels": Scene((), duration=60),
    "1/f, 40 electrodes": Scene((), electrodes=40),
    "1/f^2, very smooth": Scene((), electrodes=40, exponent=2, smoothness=6, white_noise=0.02),
    "1/f, one mode, 20 s": Scene((), 20, electrodes=40, smoothness=20, white_noise=0.02),
    "white, very smooth": Scene((), 40, electrodes=40, exponent=0, smoothness=6, white_noise=0.1),
    "1/f, 10 % missing": Scene((), electrodes=40, missing=0.1),
}
NO_STAGES = pd.DataFrame({"start": [], "stop": [], "stage": []})


def seeds(count: int) -> range:
    return range(FIRST_SEED, FIRST_SEED + count)


def gap(direction: Any, truth: Any) -> Any:
    return abs((direction - truth + 180) % 360 - 180)


def nearest(waves: xr.Dataset, f: float) -> xr.Dataset | None:
    distances = abs(np.log(waves.centre_frequency.values / f))
    return waves.isel(rhythm=distances.argmin()) if (distances < 0.2).any() else None


def compared(scene: Scene, seed: int) -> Iterator[dict[str, Any]]:
    """A frame without a direction counts as the worst error."""
    recording, truths = simulate_scene(scene, seed)
    waves = ff.find_waves(recording)
    for number, source in enumerate(scene.sources):
        truth = truths.isel(rhythm=number)
        found = nearest(waves, source.f)
        row = {"Hz": source.f, "count right": waves.sizes["rhythm"] == len(scene.sources)}
        direction, speed = baseline(recording, truth.f.values)
        row["baseline deg"] = np.median(gap(direction, truth.direction[::EVERY]))
        row["baseline %"] = 100 * np.median(abs(speed / truth.speed[::EVERY] - 1))
        row["deg"] = row["%"] = np.inf
        if found is not None:
            errors = {name: abs(found[name] - truth[name]) for name in ("A", "f", "speed")}
            errors["direction"] = gap(found.direction, truth.direction)
            row["deg"] = np.median(errors["direction"].fillna(180))
            row["%"] = 100 * np.median((errors["speed"] / truth.speed).fillna(np.inf))
            row["plane"] = float((found.pattern == "plane").mean())
            for name, error in errors.items():
                row[f"in 2 sd: {name}"] = float(
                    (error <= 2 * found[f"{name}_sd"]).sum() / error.count()
                )
        yield row


def errors() -> None:
    rows = [
        {"scene": name} | row
        for name, scene in WAVES.items()
        for seed in seeds(int(os.getenv("SEEDS", 10)))
        for row in compared(scene, seed)
    ]
    print(pd.DataFrame(rows).groupby(["scene", "Hz"], sort=False).mean().round(2).to_string())


def noise() -> None:
    for name, scene in NOISES.items():
        found = [ff.find_waves(simulate_scene(scene, seed).recording) for seed in seeds(40)]
        print(f"{name}: a rhythm in {sum(one.sizes['rhythm'] > 0 for one in found)} of 40")


def patterns() -> None:
    rows = []
    for electrodes in None, 40:
        for pattern in "plane", "standing", "rotating", "radial", "uniform":
            for seed in seeds(10):
                scene = Scene(three(pattern=pattern), duration=60, electrodes=electrodes)
                waves = ff.find_waves(simulate_scene(scene, seed).recording)
                row: dict[str, Any] = {"sites": electrodes or "pixels", "pattern": pattern}
                for source in scene.sources:
                    found = nearest(waves, source.f)
                    right = 0 if found is None else float((found.pattern == pattern).mean())
                    row[f"{source.f} Hz"] = right
                rows.append(row | {"given a speed": float(waves.speed.notnull().mean())})
    print(pd.DataFrame(rows).groupby(["sites", "pattern"], sort=False).mean().round(2).to_string())


def test() -> None:
    """How often a preferred direction is claimed, and how often the intervals hold the truth."""
    from fieldfilter.waves.tables import stage_table

    for dwell in 2, 5, 15, None:
        scene = Scene(three(dwell=dwell), electrodes=40)
        tables = []
        for seed in seeds(50):
            table = stage_table(ff.find_waves(simulate_scene(scene, seed).recording), NO_STAGES)
            if len(table) == len(scene.sources):
                truth = pd.DataFrame(scene.sources)
                is_near = gap(table.direction, truth.direction) <= table.direction_margin
                is_inside = truth.speed.between(table.speed_low, table.speed_high)
                tables.append(table.assign(direction_held=is_near, speed_held=is_inside))
        rows = pd.concat(tables)
        line = f"new direction every {dwell} s" if dwell else "steady"
        line += f": p < 0.05 in {(rows.p_direction < 0.05).mean():.1%} of {len(rows)}"
        line += f"; 95 % intervals hold the speed in {rows.speed_held.mean():.0%}"
        print(line if dwell else f"{line}, and the direction in {rows.direction_held.mean():.0%}")


def field() -> None:
    from fieldfilter.simulation.driven_field import driven_sheet

    rows = []
    for seed in seeds(10):
        rng = np.random.default_rng(seed)
        drive = Source(
            f=rng.uniform(0.5, 3), A=1, speed=rng.uniform(8, 30), direction=rng.uniform(0, 360)
        )
        found = nearest(ff.find_waves(driven_sheet(drive, seed)), drive.f)
        assert found is not None
        degrees = float(gap(found.direction, drive.direction).median())
        rows.append({"deg": degrees, "%": 100 * abs(float(found.speed.median()) / drive.speed - 1)})
    print(
        "The neural field in two dimensions, the worst of ten drives:",
        dict(pd.DataFrame(rows).max()),
    )


if __name__ == "__main__":
    parts = {part.__name__: part for part in (errors, noise, patterns, test, field)}
    for name in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[name]()
