"""Core-seconds and memory to fit `adapting` to a simulated movie of 53 x 30, filter and smooth it.

Usage: python benchmarks/sheet_cost.py [FRAMES ...]
"""

import logging
import resource
import sys

from models_accuracy import timed
from waves_speed import in_a_fresh_process

from fieldfilter.waves.scenes.recording import simulate_recording
from fieldfilter.waves.scenes.settings import FRAME_RATE, Simulation


def measure(frames: int) -> None:
    logging.disable(logging.WARNING)
    movie = simulate_recording(Simulation(scene="excitable", duration=frames / FRAME_RATE))
    run, cost = timed(movie, "ekf", model="adapting")
    seconds = cost["core-seconds"]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * 1024 / 1e9
    print(f"{frames} frames, {run.modes} modes: {seconds:.0f} core-seconds, {peak:.2f} GB")


if __name__ == "__main__":
    for frames in map(int, sys.argv[1:] or ["4500", "45000"]):
        in_a_fresh_process(measure, frames)
