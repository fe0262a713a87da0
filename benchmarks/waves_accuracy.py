"""Errors, bands, counts and patterns of `find_waves` on simulated scenes, beside the baseline.

Usage: python benchmarks/waves_accuracy.py [errors] [noise] [trains] [patterns] [test] [field]
       [references] [bursts] [centres] [FIRST_SEED]
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import sys
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from hilbert_baseline import EVERY, baseline

import fieldfilter as ff
from fieldfilter.waves.scenes.references import REFERENCES, against
from fieldfilter.waves.scenes.scenes import (
    THREE_RHYTHMS,
    Scene,
    Source,
    as_recording,
    simulate_scene,
    site_positions,
)
from fieldfilter.waves.scenes.scenes import noise as scene_noise
from fieldfilter.waves.scenes.single_waves import SHEET, WAVEFORMS, Train, simulate_train

FIRST_SEED = next((int(word) for word in sys.argv[1:] if word.isdigit()), 100)


def three(**changes: Any) -> tuple[Source, ...]:
    return tuple(replace(source, **changes) for source in THREE_RHYTHMS)


WAVES = {
    "steady, pixels": Scene(),
    "steady, 40 electrodes on the average reference": Scene(electrodes=40),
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
    if scene.electrodes:  # this changes only the baseline's answer
        recording = against(recording, "average")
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
        if os.getenv("CASE", "") in name
        for seed in seeds(int(os.getenv("SEEDS", 10)))
        for row in compared(scene, seed)
    ]
    by_scene = pd.DataFrame(rows).groupby(["scene", "Hz"], sort=False)
    print(by_scene.mean().round(2).to_string())


def noise() -> None:
    for name, scene in NOISES.items():
        found = [ff.find_waves(simulate_scene(scene, seed).recording) for seed in seeds(40)]
        print(f"{name}: a rhythm in {sum(one.sizes['rhythm'] > 0 for one in found)} of 40")


def trains() -> None:
    """Waves at irregular times may make a broad hump. A narrow line among them is false."""
    for waveform in WAVEFORMS:
        train, scene = Train(waveform, origins=((-3, 2),)), replace(SHEET, duration=120)
        found = [ff.find_waves(simulate_train(train, scene, seed).recording) for seed in seeds(20)]
        is_narrow = [one.bandwidth < 0.2 * one.centre_frequency for one in found]
        lines = sum(bool(one.any()) for one in is_narrow)
        humps = sum(bool((~one).any()) for one in is_narrow)
        print(f"{waveform}: a narrow line in {lines} of 20, and a broad hump in {humps}")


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
    for dwell in 2, 5, 15, None:
        scene = Scene(three(dwell=dwell), electrodes=40)
        tables = []
        for seed in seeds(50):
            table = ff.summarise(ff.find_waves(simulate_scene(scene, seed).recording))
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
    from fieldfilter.waves.scenes.driven_field import driven_sheet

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


def references() -> None:
    """Speeds on a 10 x 10 array 0.4 mm apart, at 20 Hz, as the median and the range over seeds."""
    y, x = np.mgrid[:10, :10].reshape(2, -1) * 0.4
    scene = Scene((), 40, 200, smooth_noise=0.7, smoothness=1, white_noise=0.5)
    for speed in 100, 200, 400:
        rows = []
        for seed in seeds(10):
            recording = even_wave(scene, np.column_stack([x, y]), 20, speed, 1, seed)
            for name in REFERENCES:
                row = ff.summarise(ff.find_waves(against(recording, name))).iloc[0]
                holds = row.speed_low < speed < row.speed_high
                rows.append({"reference": name, "speed": row.speed, "holds": holds})
        table = pd.DataFrame(rows).groupby("reference", sort=False)
        print(speed, table.agg({"speed": ["min", "median", "max"], "holds": "mean"}).round(1))


def even_wave(
    scene: Scene, positions: np.ndarray, f: float, speed: float, share: float, seed: int
) -> xr.DataArray:
    """Towards 30 degrees, on electrodes. For a `share` under 1 it comes in bursts of 1 s."""
    rng = np.random.default_rng(seed)
    values = scene_noise(scene, rng, positions)
    since = np.arange(len(values))[:, None] / scene.rate - positions @ [0.75**0.5, 0.5] / speed
    envelope = 1 + 0 * since
    if share < 1:
        onsets = 2 * rng.choice(int(scene.duration / 2), round(share * scene.duration), False)
        envelope = 2 * np.isin(since // 1, onsets) * np.sin(np.pi * (since % 1))
    values += envelope * np.cos(2 * np.pi * f * since + 2 * np.sin(2 * np.pi * f * since / 67))
    return as_recording(replace(scene, electrodes=len(positions)), values, positions)


def bursts() -> None:
    """12 Hz at 100 mm/s in 300 s: the worst errors, and how often the interval holds the truth."""
    rows = []
    for electrodes, share, seed in product((None, 40), (0.02, 0.05, 0.1), seeds(10)):
        scene = Scene(
            (), 300, shape=(12, 16), pixel_size=0.5, electrodes=electrodes, smooth_noise=1
        )
        positions = site_positions(scene, np.random.default_rng(seed))
        values = even_wave(scene, positions, 12, 100, share, seed).values
        table = ff.summarise(ff.find_waves(as_recording(scene, values, positions)))
        row = table.reindex((table.centre_frequency - 12).abs().sort_values().index).iloc[0]
        rows.append(
            {"sites": electrodes or "pixels", "share": share, "deg": gap(row.direction, 30)}
            | {"%": abs(row.speed - 100), "holds": row.speed_low < 100 < row.speed_high}
            | {"count": row.bursts / (300 * share), "time": row.share_present / share}
        )
    worst = {"deg": "max", "%": "max", "holds": "mean", "count": "mean", "time": "mean"}
    print(pd.DataFrame(rows).groupby(["sites", "share"], sort=False).agg(worst).round(2))


def centres() -> None:
    """The worst error of a spiral's and a target's centre, and whether every sense is right."""
    for electrodes, pattern in product((None, 40), ("rotating", "radial")):
        misses = []
        senses = []
        for seed in seeds(10):
            scene = Scene(three(pattern=pattern)[1:2], duration=60, electrodes=electrodes)
            recording, truth = simulate_scene(scene, seed)
            row = ff.summarise(ff.find_waves(recording)).iloc[0]
            misses.append(
                np.hypot(row.centre_x - truth.centre_x[0], row.centre_y - truth.centre_y[0])
            )
            senses.append(row.sense)
        print(
            f"{electrodes or 'pixels'}, {pattern}: {np.nanmax(misses):.2f} mm; "
            f"no centre in {np.isnan(misses).sum()} of 10; senses {set(senses)}"
        )


PARTS = (errors, noise, trains, patterns, test, field, references, bursts, centres)

if __name__ == "__main__":
    parts = {part.__name__: part for part in PARTS}
    for name in [word for word in sys.argv[1:] if word in parts] or parts:
        parts[name]()
