"""The core-seconds of each target on a small input, and on one that is eight times as large.

Usage: python benchmarks/targets_speed.py FOLDER [TARGET ...], which keeps the results in FOLDER.
Compilation is included. The whole machine's time is counted, so run nothing else meanwhile.
"""

import sys
from pathlib import Path

import numpy as np
import yaml
from workflow_speed import snakemake

from fieldfilter.waves.scenes.recording import simulate_recording
from fieldfilter.waves.scenes.settings import Simulation

TARGETS = [
    "waves",
    "fits",
    "study",
    "sensitivity",
    "synthetic",
    "recording",
    "sweeps",
    "paper",
    "all",
]
SIZES = 1, 8


def write_study(folder: Path, mice: int) -> dict[str, dict]:
    """Each has a minute of simulated sleep. It returns the config."""
    rows = ["id,group,path"]
    for mouse in range(mice):
        sleep = Simulation.parse({"scene": "sleep", "duration": 60, "seed": mouse})
        np.save(folder / f"m{mouse}.npy", simulate_recording(sleep).values)
        rows.append(f"m{mouse},{'ab'[mouse % 2]},m{mouse}.npy")
    (folder / "mice.csv").write_text("\n".join(rows))
    recording = {"axes": "tyx", "frame_rate": 50, "pixel_size": 0.3, "signal": "millivolt"}
    return {"study": {"sheet": "mice.csv"}, "recording": recording}


def config_of(size: int) -> dict[str, dict]:
    return {
        "synthetic": {"duration": 12 * size},
        "recording": {"simulation": {"duration": 24 * size, "seed": 7}},
        "sensitivity": {"samples": 64 * size},
    }


if __name__ == "__main__":
    for target in sys.argv[2:] or TARGETS:
        for size in SIZES:
            folder = Path(sys.argv[1], f"{target}{size}").absolute()
            folder.mkdir(parents=True)
            config = write_study(folder, 3 * size) if target == "study" else config_of(size)
            (folder / "my.yaml").write_text(yaml.safe_dump(config))
            spent = snakemake(folder, target, "--configfile", "my.yaml")
            print(f"{target:12} x {size}: {spent.core_seconds:.0f} core-seconds", flush=True)
