"""Core-seconds of the default run against an earlier checkout's, and a large study's dry run.

Usage: python benchmarks/workflow_speed.py FOLDER_OF_THAT_CHECKOUT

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


def snakemake(checkout: Path, folder: Path, *arguments: str) -> Spent:
    for name in "src", "workflow", "config", "profiles", "envs":
        shutil.copytree(
            checkout / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
        )
    shutil.copy(checkout / "Snakefile", folder)
    environment = os.environ | {"PYTHONPATH": str(folder / "src")}
    command = [sys.executable, "-m", "snakemake", *arguments]
    start, busy = time.perf_counter(), busy_seconds()
    printed = subprocess.check_output(
        command, cwd=folder, env=environment, stderr=subprocess.STDOUT
    )
    return Spent(time.perf_counter() - start, busy_seconds() - busy, printed.count(b"\n"))


def default_run(checkout: Path) -> Spent:
    with tempfile.TemporaryDirectory() as folder:
        return snakemake(checkout, Path(folder))


def dry_run_of_a_study(folder: Path) -> Spent:
    rows = ["id,path"]
    for number in range(RECORDINGS):
        np.save(folder / f"m{number}.npy", np.zeros((500, 8, 10), "f4"))
        rows.append(f"m{number},m{number}.npy")
    (folder / "mice.csv").write_text("\n".join(rows))
    config = "{study: {sheet: mice.csv}, recording: {frame_rate: 25, pixel_size: 0.3}}"
    (folder / "my.yaml").write_text(config)
    return snakemake(HERE, folder, "study", "--dry-run", "--configfile", "my.yaml")


if __name__ == "__main__":
    earlier, now = default_run(Path(sys.argv[1])), default_run(HERE)
    print(f"earlier: {earlier}\nnow: {now}")
    print(f"{now.core_seconds / earlier.core_seconds:.2f} times the earlier core-seconds")
    with tempfile.TemporaryDirectory() as folder:
        seconds = dry_run_of_a_study(Path(folder)).seconds
    print(f"A dry run of {RECORDINGS} recordings: {seconds:.1f} s")
