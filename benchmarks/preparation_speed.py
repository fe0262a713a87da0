"""Time preparing a long simulated movie, against the package of an earlier checkout.

Usage: python benchmarks/preparation_speed.py FOLDER_OF_THAT_CHECKOUT
"""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

CASES = {
    "raw, 20,000 x 30 x 53": ((20_000, 30, 53), "raw", 0.3),
    "raw, 3,000 x 128 x 128, binned": ((3_000, 128, 128), "raw", 0.075),
    "millivolt, 20,000 x 30 x 53": ((20_000, 30, 53), "millivolt", 0.3),
}
JOB = """
import sys, time
import fieldfilter as ff
from fieldfilter.base.frames import save_movie
file, signal, size = sys.argv[1:]
movie = ff.load_recording(file, axes="tyx", frame_rate=50, pixel_size=float(size))
prepare = ff.prepare
start = time.process_time()
save_movie(prepare(movie, signal=signal), file + ".nc")
print(time.process_time() - start)
"""


def seconds(checkout: Path, file: Path, signal: str, pixel_size: float) -> float:
    environment = os.environ | {"PYTHONPATH": str(checkout / "src"), "OPENBLAS_NUM_THREADS": "1"}
    command = [sys.executable, "-c", JOB, str(file), signal, str(pixel_size)]
    return float(subprocess.check_output(command, env=environment))


if __name__ == "__main__":
    checkouts = {"earlier": Path(sys.argv[1]), "now": Path(__file__).parents[1]}
    for name, (shape, signal, pixel_size) in CASES.items():
        with tempfile.TemporaryDirectory() as folder:
            file = Path(folder, "movie.npy")
            np.save(file, np.random.default_rng(0).integers(900, 1100, shape, np.uint16))
            turns = pd.DataFrame(
                {key: seconds(path, file, signal, pixel_size) for key, path in checkouts.items()}
                for _ in range(3)
            )
        print(f"{name}: {(turns.now / turns.earlier).median():.2f} times the earlier time")
