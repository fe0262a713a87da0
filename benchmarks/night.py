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

from fieldfilter.simulation.scenes import Scene, noise

BOUT = 300  # s
CYCLE = ("Wake", "N2", "N2", "N3", "N2", "REM")
WIDTH = 200  # mm


def bout(stage: str, positions: np.ndarray, rate: float, seed: int) -> np.ndarray:
    """(time, site): alpha in Wake, spindles in N2, slow waves in N3, and theta in REM."""
    rng = np.random.default_rng(seed)
    scene = Scene((), BOUT, rate, smooth_noise=1, smoothness=WIDTH / 4, white_noise=0.5)
    values = noise(scene, rng, positions)
    moments = np.arange(len(values))[:, None] / rate
    x, y = positions.T

    def rhythm(f: float, delay: np.ndarray) -> np.ndarray:
        since = moments - delay
        return np.cos(
            2 * np.pi * f * since + 2 * np.sin(2 * np.pi * f * since / rng.uniform(50, 90))
        )

    if stage == "N2":
        return values + 2 * np.sin(np.pi * (moments % 12).clip(max=1)) * rhythm(13, -y / 3000)
    if stage == "N3":
        for onset in np.cumsum(rng.uniform(1.2, 3.6, BOUT // 3)):
            near = slice(round((onset - 1) * rate), round((onset + 1) * rate))
            values[near] -= 6 * np.exp(-0.5 * ((moments[near] - onset + y / 2000) / 0.12) ** 2)
        return values
    return values + (rhythm(10, y / 5000) if stage == "Wake" else 0.7 * rhythm(6, x / 2000))


def write(folder: Path, hours: float, sites: int, rate: float) -> None:
    side = round(sites**0.5)
    positions = np.mgrid[:side, :side].reshape(2, -1).T * WIDTH / (side - 1)
    stages = [CYCLE[number % len(CYCLE)] for number in range(round(hours * 3600 / BOUT))]
    frames = round(BOUT * rate)
    with h5py.File(folder / "night.h5", "w") as file:
        stored = file.create_dataset("eeg", (frames * len(stages), sites), "f4")
        for number, stage in enumerate(stages):
            stored[number * frames : (number + 1) * frames] = 20 * bout(
                stage, positions, rate, number
            )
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
