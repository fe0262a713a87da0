"""Core-seconds of each public function, on a short and a long simulated calcium movie.

Each is called on the short movie first, untimed, so that compiling does not count.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"
os.environ["PJRT_NPROC"] = "1"

import logging
import tempfile
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import fieldfilter as ff
from fieldfilter.waves.scenes.single_waves import SHEET, Train, simulate_train

SHORT, LONG = 20, 400  # s
RATE = 30  # Hz


def timings(duration: float, folder: Path) -> dict[str, float]:
    seconds = {}

    def timed(name: str, work: Callable[[], Any]) -> Any:
        start = time.process_time()
        result = work()
        seconds[name] = time.process_time() - start
        return result

    scene = replace(SHEET, duration=duration, rate=RATE, shape=(44, 52), pixel_size=0.16)
    activity = simulate_train(Train("calcium"), scene, 7).recording.values
    np.save(folder / "movie.npy", (2000 + 100 * activity).astype("u2"))
    facts: dict[str, Any] = {"frame_rate": RATE, "pixel_size": scene.pixel_size, "axes": "tyx"}
    movie = timed("load_recording", lambda: ff.load_recording(folder / "movie.npy", **facts).load())
    movie = timed("prepare", lambda: ff.prepare(movie).load())
    waves = timed("find_waves", lambda: ff.find_waves(movie))
    fronts = timed("find_fronts", lambda: ff.find_fronts(movie))
    timed("summarise", lambda: (ff.summarise(waves), ff.summarise(fronts)))
    line = timed("project", lambda: ff.project(movie, 30))
    timed("estimate, kalman", lambda: ff.estimate(line, "kalman"))
    particles: dict[str, Any] = {"parameter_particles": 64, "state_particles": 32}
    timed("estimate, nested", lambda: ff.estimate(line, "nested", **particles))
    leak: dict[str, Any] = {"model": "leak", "modes": 12}
    timed("estimate, spectral", lambda: ff.estimate(movie, "spectral", **leak))
    run = timed("estimate, ekf", lambda: ff.estimate(movie, "ekf", **leak))
    timed("forecast", lambda: ff.forecast(run, movie, 5))
    checks = timed("diagnose", lambda: ff.diagnose(run, movie))
    timed("plot, a fit's checks", lambda: ff.plot(checks).savefig(folder / "checks.png"))
    timed("plot, single waves", lambda: ff.plot(fronts).savefig(folder / "fronts.png"))
    timed("simulate", lambda: ff.simulate(run))
    timed("simulate_chirp", lambda: ff.simulate_chirp(duration=duration))
    return seconds


if __name__ == "__main__":
    logging.disable(logging.WARNING)
    with tempfile.TemporaryDirectory() as folder:
        _, short, long = (timings(duration, Path(folder)) for duration in (SHORT, SHORT, LONG))
    print(pd.DataFrame({SHORT * RATE: short, LONG * RATE: long}).round(2).to_string())
