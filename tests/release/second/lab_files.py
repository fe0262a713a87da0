"""The simulated files that config.yaml names. Never edit them to fit a change."""

import numpy as np
import pandas as pd

SPEEDS = {"m1": 90, "m2": 100, "m3": 110}  # mm/s, at 5 Hz towards 30 degrees


def places():
    y, x = np.mgrid[:5, :5].reshape(2, -1) * 1.0
    return pd.DataFrame({"name": [f"E{number}" for number in range(25)], "x": x, "y": y})


def microvolts(speed, seed):
    """12 s at 200 Hz, with mains and one dead electrode."""
    sites, time = places(), np.arange(2400)[:, None] / 200
    delay = (sites.x * np.cos(np.pi / 6) + sites.y * np.sin(np.pi / 6)).to_numpy() / speed
    values = 100 * np.cos(2 * np.pi * 5 * (time - delay)) + 30 * np.cos(2 * np.pi * 50 * time)
    values += np.random.default_rng(seed).normal(0, 30, values.shape)
    values[:, 7] = 0
    return values


def counts():
    """(time, y, x) at 40 Hz: two channels take turns, and one frame is flashed."""
    time, x = np.arange(400)[:, None, None] / 20, np.arange(16) * 0.15
    blood = 0.01 * np.sin(2 * np.pi * 0.35 * time) * np.ones((12, 16))
    wave = 0.05 * np.cos(2 * np.pi * 1.5 * (time - x / 20))
    light = 100 + 4000 * (1 + np.stack([wave + blood, blood], axis=1))
    light[150, 0] *= 1.5
    return np.random.default_rng(0).poisson(light).reshape(800, 12, 16).astype("u2")


def write(folder):
    places().to_csv(folder / "sites.csv", index=False)
    np.savez(folder / "array.npz", lfp=microvolts(100, 0))
    (folder / "stages.csv").write_text("start,stop,stage\n0,6,NREM\n6,12,REM\n")
    rows = ["id,subject,group,path,notes"]
    for seed, (name, speed) in enumerate(SPEEDS.items(), 1):
        np.savez(folder / f"{name}.npz", lfp=microvolts(speed, seed))
        rows.append(f"{name},{name},control,{name}.npz,")
    (folder / "mice.csv").write_text("\n".join(rows))
