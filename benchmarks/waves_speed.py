"""Time and memory of `find_waves` on one core, on simulated movies of 53 x 30 pixels.

The baseline filters three bands, and is read out on every fifth frame. The long movies are the
simulated recording, read from a file, each in a fresh process.
"""

import os

os.environ["OPENBLAS_NUM_THREADS"] = "1"

import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import h5py
import numpy as np
from hilbert_baseline import baseline

import fieldfilter as ff
from fieldfilter.waves.scenes.recording import simulate_recording
from fieldfilter.waves.scenes.scenes import Scene, simulate_scene
from fieldfilter.waves.scenes.settings import Simulation

PIECE = 5000  # frames written at a time


def seconds(work: Callable[[], object]) -> float:
    start = time.process_time()
    work()
    return time.process_time() - start


def against_the_baseline(duration: float) -> None:
    movie, truth = simulate_scene(Scene(duration=duration), 0)
    ratios = [
        seconds(lambda: [baseline(movie, f) for f in truth.f.values])
        / seconds(lambda: ff.find_waves(movie))
        for _ in range(3)
    ]
    print(f"{movie.time.size} frames: {np.median(ratios):.1f} times as fast as the baseline")


def write_long(path: Path, duration: float, scene: str = "rhythms") -> None:
    movie = simulate_recording(Simulation.parse({"duration": duration, "scene": scene}))
    with h5py.File(path, "w") as file:
        stored = file.create_dataset("movie", movie.shape, "f4")
        for start in range(0, len(stored), PIECE):
            stored[start : start + PIECE] = movie[start : start + PIECE].values


def measure_long(path: Path) -> None:
    movie = ff.load_recording(path, axes="tyx", frame_rate=50, pixel_size=0.3)
    start = time.process_time()
    waves = ff.find_waves(movie)
    spent = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e6
    print(
        f"{movie.time.size} frames: {spent:.1f} core-seconds, {peak:.0f} MB at the peak, "
        f"{waves.nbytes / 1e6:.0f} MB of result, {waves.sizes['rhythm']} rhythms",
        flush=True,
    )


def in_a_fresh_process(work: Callable[..., None], *arguments: object) -> None:
    process = multiprocessing.get_context("spawn").Process(target=work, args=arguments)
    process.start()
    process.join()


if __name__ == "__main__":
    for duration in 120, 300:
        in_a_fresh_process(against_the_baseline, duration)
    with tempfile.TemporaryDirectory() as folder:
        for duration in 900, 9000:
            in_a_fresh_process(write_long, Path(folder, "movie.h5"), duration)
            in_a_fresh_process(measure_long, Path(folder, "movie.h5"))
