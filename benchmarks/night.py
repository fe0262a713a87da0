"""A simulated night of EEG through the workflow: its time, its peak memory, and what it writes.

Usage: python benchmarks/night.py [HOURS SITES RATE], by default 8 64 250. SITES is a square number.
"""

import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import h5py
import numpy as np
import yaml

from fieldfilter.waves.scenes.sleep_eeg import bout

BOUT = 300  # s
CYCLE = ("W", "N2", "N2", "N3", "N2", "R")
WIDTH = 200  # mm


def write(folder: Path, hours: float, sites: int, rate: float) -> None:
    side = round(sites**0.5)
    positions = np.mgrid[:side, :side].reshape(2, -1).T * WIDTH / (side - 1)
    stages = [CYCLE[number % len(CYCLE)] for number in range(round(hours * 3600 / BOUT))]
    frames = round(BOUT * rate)
    with h5py.File(folder / "night.h5", "w") as file:
        stored = file.create_dataset("eeg", (frames * len(stages), sites), "f4")
        for number, stage in enumerate(stages):
            values = bout(stage, BOUT, rate, positions, np.random.default_rng(number))
            stored[number * frames : (number + 1) * frames] = 15 * values
    (folder / "stages.txt").write_text("\n".join(stages))
    recording = {"path": "night.h5", "axes": "tr", "frame_rate": rate, "signal": "microvolt"}
    recording |= {"positions": positions.tolist(), "stages": {"path": "stages.txt", "epoch": BOUT}}
    (folder / "night.yaml").write_text(yaml.safe_dump({"name": "night", "recording": recording}))


if __name__ == "__main__":
    hours, sites, rate = map(float, sys.argv[1:] or (8, 64, 250))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write(folder, hours, int(sites), rate)
        start = time.perf_counter()
        command = ["fieldfilter", "run", "waves", "--cores", "1", "--configfile", "night.yaml"]
        subprocess.run(command, cwd=folder, check=True)
        minutes = (time.perf_counter() - start) / 60
        peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024 / 1e9
        size = (folder / "night.h5").stat().st_size
        written = {file: file.stat().st_size / size for file in folder.glob("results/**/*.*")}
        print({file.name: round(share, 2) for file, share in written.items() if share > 0.05})
        print(f"{minutes:.1f} minutes on one core; {peak:.2f} GB in the largest job; ", end="")
        print(f"the results are {sum(written.values()):.2f} times the recording's size")
