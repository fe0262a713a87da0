"""The core-seconds of each target on a small input, and on one that is eight times as large.

Usage: python benchmarks/targets_speed.py FOLDER [TARGET ...], which keeps the results in FOLDER.
Compilation is included. The whole machine's time is counted, so run nothing else meanwhile.
"""

import sys
from pathlib import Path

import yaml
from workflow_speed import snakemake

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


def write_config(folder: Path, target: str, size: int) -> None:
    config: dict[str, dict] = {
        "synthetic": {"duration": 12 * size},
        "recording": {"simulation": {"duration": 24 * size, "seed": 7}},
        "sensitivity": {"samples": 64 * size},
    }
    if target == "study":
        rows = [f"m{mouse},{'ab'[mouse % 2]},{mouse}" for mouse in range(3 * size)]
        (folder / "mice.csv").write_text("\n".join(["id,group,simulation.seed", *rows]))
        sleep = {"simulation": {"scene": "sleep", "duration": 60}}
        config = {"study": {"sheet": "mice.csv"}, "recording": sleep}
    (folder / "my.yaml").write_text(yaml.safe_dump(config))


if __name__ == "__main__":
    for target in sys.argv[2:] or TARGETS:
        for size in SIZES:
            folder = Path(sys.argv[1], f"{target}{size}").absolute()
            folder.mkdir(parents=True)
            write_config(folder, target, size)
            spent = snakemake(folder, target, "--configfile", "my.yaml")
            print(f"{target:12} x {size}: {spent.core_seconds:.0f} core-seconds", flush=True)
