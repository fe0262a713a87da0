"""The cost of the default run, and of a large study's dry run.

Each run starts from a fresh copy, so compilation is included. The whole machine's time is counted,
so run nothing else meanwhile.
"""

import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
import psutil

HERE = Path(__file__).parents[1]
RECORDINGS = 200


class Spent(NamedTuple):
    seconds: float
    core_seconds: float
    lines: int


def busy_seconds() -> float:
    times = psutil.cpu_times()
    return times.user + times.nice + times.system


def snakemake(folder: Path, *arguments: str) -> Spent:
    for name in "src", "workflow", "config", "profiles", "envs":
        shutil.copytree(HERE / name, folder / name, ignore=shutil.ignore_patterns("__pycache__"))
    shutil.copy(HERE / "Snakefile", folder)
    environment = os.environ | {"PYTHONPATH": str(folder / "src")}
    command = [sys.executable, "-m", "snakemake", *arguments]
    start, busy = time.perf_counter(), busy_seconds()
    printed = subprocess.check_output(
        command, cwd=folder, env=environment, stderr=subprocess.STDOUT
    )
    return Spent(time.perf_counter() - start, busy_seconds() - busy, printed.count(b"\n"))


def dry_run_of_a_study(folder: Path) -> Spent:
    rows = ["id,path"]
    for number in range(RECORDINGS):
        np.save(folder / f"m{number}.npy", np.zeros((500, 8, 10), "f4"))
        rows.append(f"m{number},m{number}.npy")
    (folder / "mice.csv").write_text("\n".join(rows))
    config = "{study: {sheet: mice.csv}, recording: {frame_rate: 25, pixel_size: 0.3}}"
    (folder / "my.yaml").write_text(config)
    return snakemake(folder, "study", "--dry-run", "--configfile", "my.yaml")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        print(f"The default run: {snakemake(Path(folder))}")
    with tempfile.TemporaryDirectory() as folder:
        seconds = dry_run_of_a_study(Path(folder)).seconds
    print(f"A dry run of {RECORDINGS} recordings: {seconds:.1f} s")
